//! A hash of all that serde sees of a value, to tell whether it was read back as it was written.
//!
//! Comparing the bytes would not do. `Some(None)` and `None` have the same, and a hash table's come in any order.

use crate::lp::random::scramble;
use serde::{
    Serialize, Serializer,
    de::value::Error,
    ser::{
        SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant, SerializeTuple, SerializeTupleStruct,
        SerializeTupleVariant,
    },
};

/// A value that cannot be serialized gets 0; the encoder reports why.
pub(super) fn fingerprint<T: Serialize + ?Sized>(value: &T) -> u64 {
    value.serialize(Hash(0)).unwrap_or_default()
}

/// The hash so far.
struct Hash(u64);

impl Hash {
    fn and(&self, word: u64) -> Hash {
        Hash(scramble(self.0.rotate_left(1) ^ word))
    }

    fn and_bytes(&self, bytes: &[u8]) -> Hash {
        bytes.iter().fold(Hash(self.0), |hash, &byte| hash.and(byte.into()))
    }

    /// Starts a value of the kind that `method` serializes.
    fn of(method: &str) -> Hash {
        Hash(method.bytes().fold(0, |hash: u64, byte| hash.wrapping_mul(131).wrapping_add(byte.into())))
    }
}

macro_rules! numbers {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, number: $type) -> Result<u64, Error> {
            Ok(Hash::of(stringify!($type)).and_bytes(&number.to_le_bytes()).0)
        }
    )*};
}

impl Serializer for Hash {
    type Ok = u64;
    type Error = Error;
    type SerializeSeq = Hash;
    type SerializeTuple = Hash;
    type SerializeTupleStruct = Hash;
    type SerializeTupleVariant = Hash;
    type SerializeMap = Entries;
    type SerializeStruct = Hash;
    type SerializeStructVariant = Hash;

    numbers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    numbers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);
    numbers!(serialize_f32: f32, serialize_f64: f64);

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_bool(self, truth: bool) -> Result<u64, Error> {
        Ok(Hash::of("bool").and(truth.into()).0)
    }

    fn serialize_char(self, letter: char) -> Result<u64, Error> {
        Ok(Hash::of("char").and(letter.into()).0)
    }

    fn serialize_str(self, text: &str) -> Result<u64, Error> {
        Ok(Hash::of("str").and_bytes(text.as_bytes()).0)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<u64, Error> {
        Ok(Hash::of("bytes").and_bytes(bytes).0)
    }

    fn serialize_none(self) -> Result<u64, Error> {
        Ok(Hash::of("none").0)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<u64, Error> {
        Ok(Hash::of("some").and(fingerprint(value)).0)
    }

    fn serialize_unit(self) -> Result<u64, Error> {
        Ok(Hash::of("unit").0)
    }

    fn serialize_unit_struct(self, name: &str) -> Result<u64, Error> {
        Ok(Hash::of(name).0)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<u64, Error> {
        Ok(Hash::of(variant).0)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &str, value: &T) -> Result<u64, Error> {
        Ok(Hash::of(name).and(fingerprint(value)).0)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result<u64, Error> {
        Ok(Hash::of(variant).and(fingerprint(value)).0)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Hash, Error> {
        Ok(Hash::of("seq"))
    }

    fn serialize_tuple(self, _: usize) -> Result<Hash, Error> {
        Ok(Hash::of("tuple"))
    }

    fn serialize_tuple_struct(self, name: &str, _: usize) -> Result<Hash, Error> {
        Ok(Hash::of(name))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, variant: &str, _: usize) -> Result<Hash, Error> {
        Ok(Hash::of(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries, Error> {
        Ok(Entries { sum: Hash::of("map").0, key: 0 })
    }

    fn serialize_struct(self, name: &str, _: usize) -> Result<Hash, Error> {
        Ok(Hash::of(name))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, variant: &str, _: usize) -> Result<Hash, Error> {
        Ok(Hash::of(variant))
    }
}

macro_rules! in_order {
    ($($Trait:ident::$method:ident($($Name:ty)?)),*) => {$(
        impl $Trait for Hash {
            type Ok = u64;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $Name,)? value: &T) -> Result<(), Error> {
                *self = self.and(fingerprint(value));
                Ok(())
            }

            fn end(self) -> Result<u64, Error> {
                Ok(self.0)
            }
        }
    )*};
}

in_order!(
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(&str),
    SerializeStructVariant::serialize_field(&str)
);

/// The order does not count, because the sequence may be a hash set.
impl SerializeSeq for Hash {
    type Ok = u64;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.0 = self.0.wrapping_add(scramble(fingerprint(value)));
        Ok(())
    }

    fn end(self) -> Result<u64, Error> {
        Ok(self.0)
    }
}

struct Entries {
    sum: u64,
    key: u64,
}

impl SerializeMap for Entries {
    type Ok = u64;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.key = fingerprint(key);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.sum = self.sum.wrapping_add(Hash(self.key).and(fingerprint(value)).0);
        Ok(())
    }

    fn end(self) -> Result<u64, Error> {
        Ok(self.sum)
    }
}
