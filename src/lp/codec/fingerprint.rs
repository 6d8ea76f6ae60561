//! A walk over all that serde sees of a value. It gives a hash, by which to tell whether the value was read back as it
//! was written, and it notes the value's [`Shape`].
//!
//! Comparing the bytes would not do. `Some(None)` and `None` have the same, and a hash table's come in any order.

use super::shape::{FieldId, Shape, TypeId};
use crate::lp::random::scramble;
use serde::{
    Serialize, Serializer,
    de::value::Error,
    ser::{
        Error as _, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant, SerializeTuple,
        SerializeTupleStruct, SerializeTupleVariant,
    },
};
use std::{collections::HashMap, ptr};

/// How many structs, tuples, lists and maps may lie inside each other. The MessagePack reader takes no more.
pub(super) const MAX_LEVELS: u16 = 1023;
/// The same for wrappers of one value, such as `Some`. That reader does not count them, but they use the stack too.
const MAX_WRAPPERS: u16 = 3 * MAX_LEVELS;

/// The name of the newtype under which [`Shared`](super::Shared) data is shown to a walk.
pub(super) const SHARED: &str = "$nullcube::Shared";

/// What the walks over many values have found.
#[derive(Default)]
pub(super) struct Findings {
    pub shape: Shape,
    /// By address, the hash of shared data and the field that stands for its contents.
    shared: HashMap<usize, (u64, FieldId)>,
}

/// The walk, as it comes to one value.
pub(super) struct Walk<'a> {
    findings: &'a mut Findings,
    /// The nearest field that the value lies in.
    field: FieldId,
    levels: u16,
    wrappers: u16,
}

pub(super) fn fingerprint<T: Serialize>(value: &T, walk: Walk<'_>) -> Result<u64, Error> {
    value.serialize(walk)
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    scramble(hash.rotate_left(1) ^ word)
}

#[inline]
fn hash_of(name: &str) -> u64 {
    name.bytes().fold(0, |hash: u64, byte| hash.wrapping_mul(131).wrapping_add(byte.into()))
}

#[cold]
fn too_deep() -> Error {
    Error::custom(format_args!(
        "it is nested more than {MAX_LEVELS} levels deep; hold a long chain or a deep tree in a `Vec`, linked by indices"
    ))
}

impl<'a> Walk<'a> {
    pub fn new(findings: &'a mut Findings, field: FieldId) -> Walk<'a> {
        Walk { findings, field, levels: 0, wrappers: 0 }
    }

    #[inline]
    fn leaf(self, kind: &'static str, bits: u64) -> Result<u64, Error> {
        self.findings.shape.note(self.field, kind, "");
        Ok(mix(hash_of(kind), bits))
    }

    /// Goes into a list, a map or a plain tuple, whose parts belong to the field that it lies in.
    fn collection(self, kind: &str) -> Result<Parts<'a>, Error> {
        if self.levels == MAX_LEVELS {
            return Err(too_deep());
        }
        Ok(Parts::new(Walk { levels: self.levels + 1, ..self }, hash_of(kind)))
    }

    fn wrapper(self, kind: &str) -> Result<Parts<'a>, Error> {
        if self.wrappers == MAX_WRAPPERS {
            return Err(too_deep());
        }
        Ok(Parts::new(Walk { wrappers: self.wrappers + 1, ..self }, hash_of(kind)))
    }
}

/// The walk, inside a value that has parts.
pub(super) struct Parts<'a> {
    walk: Walk<'a>,
    /// The type whose fields the parts are, if it has a name.
    owner: Option<TypeId>,
    /// How many fields have been met.
    count: usize,
    hash: u64,
    /// In a map, the hash of the latest key.
    key: u64,
}

impl<'a> Parts<'a> {
    fn new(walk: Walk<'a>, hash: u64) -> Parts<'a> {
        Parts { walk, owner: None, count: 0, hash, key: 0 }
    }

    /// `variant` is empty unless the type is an enum.
    fn of(mut self, name: &'static str, variant: &'static str) -> Parts<'a> {
        self.owner = Some(self.walk.findings.shape.note(self.walk.field, name, variant));
        self
    }

    #[inline]
    fn inner(&mut self) -> Walk<'_> {
        Walk { findings: self.walk.findings, ..self.walk }
    }

    /// Comes to the next of the parts that have a fixed order. Those of a tuple have no `name`.
    fn begin(&mut self, name: &'static str) -> Walk<'_> {
        if let Some(owner) = self.owner {
            self.walk.field = self.walk.findings.shape.field(owner, name, self.count);
            self.count += 1;
        }
        self.inner()
    }

    /// Takes the hash of that part, and gives the hash of all so far.
    fn finish(&mut self, part: Result<u64, Error>) -> Result<u64, Error> {
        let part = part?;
        if self.owner.is_some() {
            self.walk.findings.shape.add_value(self.walk.field, part);
        }
        self.hash = mix(self.hash, part);
        Ok(self.hash)
    }

    /// Comes to shared data, unless it has been walked before.
    fn begin_shared(&mut self, address: usize) -> Option<Walk<'_>> {
        let Findings { shape, shared } = &mut *self.walk.findings;
        if shared.contains_key(&address) {
            return None;
        }
        let field = shape.loose_field();
        shared.insert(address, (0, field));
        Some(Walk { field, ..self.inner() })
    }

    /// Every holder of the data counts as holding its contents, so it does not matter which was met first.
    fn finish_shared(self, address: usize, walked: Option<Result<u64, Error>>) -> Result<u64, Error> {
        let Findings { shape, shared } = self.walk.findings;
        let (hash, contents) = shared.get_mut(&address).expect("`begin_shared` has entered it");
        *hash = walked.unwrap_or(Ok(*hash))?;
        shape.note_all(self.walk.field, *contents);
        Ok(*hash)
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, number: $type) -> Result<u64, Error> {
            // The width counts, since it may be all that tells the variants of an untagged enum apart.
            let wide = number as u128;
            self.leaf("integer", mix(hash_of(stringify!($type)) ^ (wide >> 64) as u64, wide as u64))
        }
    )*};
}

impl<'a> Serializer for Walk<'a> {
    type Ok = u64;
    type Error = Error;
    type SerializeSeq = Parts<'a>;
    type SerializeTuple = Parts<'a>;
    type SerializeTupleStruct = Parts<'a>;
    type SerializeTupleVariant = Parts<'a>;
    type SerializeMap = Parts<'a>;
    type SerializeStruct = Parts<'a>;
    type SerializeStructVariant = Parts<'a>;

    integers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    integers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_f32(self, number: f32) -> Result<u64, Error> {
        self.leaf("f32", number.to_bits().into())
    }

    fn serialize_f64(self, number: f64) -> Result<u64, Error> {
        self.leaf("f64", number.to_bits())
    }

    fn serialize_bool(self, truth: bool) -> Result<u64, Error> {
        self.leaf("bool", truth.into())
    }

    fn serialize_char(self, letter: char) -> Result<u64, Error> {
        self.leaf("text", mix(hash_of("char"), letter.into()))
    }

    fn serialize_str(self, text: &str) -> Result<u64, Error> {
        self.leaf("text", text.bytes().map(u64::from).fold(0, mix))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<u64, Error> {
        self.leaf("bytes", bytes.iter().copied().map(u64::from).fold(0, mix))
    }

    fn serialize_none(self) -> Result<u64, Error> {
        Ok(hash_of("none"))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<u64, Error> {
        self.wrapper("some")?.add("", value)
    }

    fn serialize_unit(self) -> Result<u64, Error> {
        Ok(hash_of("unit"))
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result<u64, Error> {
        self.leaf(name, 0)
    }

    fn serialize_unit_variant(self, name: &'static str, _: u32, variant: &'static str) -> Result<u64, Error> {
        Ok(Parts::new(self, hash_of(variant)).of(name, variant).hash)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Result<u64, Error> {
        let mut parts = self.wrapper(name)?;
        if name != SHARED {
            return parts.of(name, "").add("", value);
        }
        let address = ptr::from_ref(value).addr();
        let walked = match parts.begin_shared(address) {
            Some(walk) => value.serialize(walk),
            None => return parts.finish_shared(address, None),
        };
        parts.finish_shared(address, Some(walked))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<u64, Error> {
        self.wrapper(variant)?.of(name, variant).add("", value)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts<'a>, Error> {
        self.collection("seq")
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts<'a>, Error> {
        self.collection("tuple")
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts<'a>, Error> {
        self.collection("map")
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts<'a>, Error> {
        Ok(self.collection(name)?.of(name, ""))
    }

    fn serialize_tuple_struct(self, name: &'static str, length: usize) -> Result<Parts<'a>, Error> {
        self.serialize_struct(name, length)
    }

    fn serialize_struct_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts<'a>, Error> {
        Ok(self.collection(variant)?.of(name, variant))
    }

    fn serialize_tuple_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts<'a>, Error> {
        self.serialize_struct_variant(name, 0, variant, 0)
    }
}

impl Parts<'_> {
    fn add<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<u64, Error> {
        let part = value.serialize(self.begin(name));
        self.finish(part)
    }
}

macro_rules! in_order {
    ($($Trait:ident::$method:ident($($name:ident)?)),*) => {$(
        impl $Trait for Parts<'_> {
            type Ok = u64;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Result<(), Error> {
                self.add([$($name,)? ""][0], value).map(drop)
            }

            fn end(self) -> Result<u64, Error> {
                Ok(self.hash)
            }
        }
    )*};
}

in_order!(
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(name),
    SerializeStructVariant::serialize_field(name)
);

/// The order does not count, because the sequence may be a hash set.
impl SerializeSeq for Parts<'_> {
    type Ok = u64;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.hash = self.hash.wrapping_add(scramble(value.serialize(self.inner())?));
        Ok(())
    }

    fn end(self) -> Result<u64, Error> {
        Ok(self.hash)
    }
}

impl SerializeMap for Parts<'_> {
    type Ok = u64;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.key = key.serialize(self.inner())?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.hash = self.hash.wrapping_add(mix(self.key, value.serialize(self.inner())?));
        Ok(())
    }

    fn end(self) -> Result<u64, Error> {
        Ok(self.hash)
    }
}
