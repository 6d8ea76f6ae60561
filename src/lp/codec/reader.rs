//! Reading the MessagePack that `rmp_serde` writes.
//!
//! That crate's own reader names no field in its errors. It also compiles the code for every kind of value again for each
//! type that is read, which would be a fifth of this crate's code. Here one plain function cuts the bytes into [`Token`]s, and a
//! type is offered only the kinds that it asks for.

use super::{CodecError, fingerprint::MAX_LEVELS};
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, EnumAccess, Expected, MapAccess, SeqAccess, Unexpected, VariantAccess, Visitor},
};
use std::fmt;

const NIL: u8 = 0xc0;
/// The most names of fields that an error gives.
const LONGEST_PATH: usize = 20;

/// The value at the start of `bytes`.
#[inline]
pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, CodecError> {
    T::deserialize(&mut Reader { rest: bytes, levels: 0 }).map_err(CodecError::new)
}

/// A whole value, or the start of a list or a map with its length.
#[derive(Clone, Copy)]
enum Token<'a> {
    Nil,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Single(f32),
    Double(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
    List(usize),
    Map(usize),
}

/// A cause, and the names of the fields in which it lies, from the innermost out. It is boxed to keep results small.
#[derive(Debug)]
struct Misfit(Box<(String, Vec<String>)>);

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cause, fields) = &*self.0;
        let path = Vec::from_iter(fields.iter().rev().take(LONGEST_PATH).map(String::as_str)).join(".");
        if path.is_empty() { f.write_str(cause) } else { write!(f, "in the field `{path}`, {cause}") }
    }
}

impl std::error::Error for Misfit {}

impl de::Error for Misfit {
    #[cold]
    fn custom<T: fmt::Display>(cause: T) -> Misfit {
        Misfit(Box::new((cause.to_string(), Vec::new())))
    }
}

#[cold]
fn misfit(cause: &str) -> Misfit {
    de::Error::custom(cause)
}

#[cold]
fn unexpected(token: Token<'_>, expected: &dyn Expected) -> Misfit {
    let found = match token {
        Token::Nil => Unexpected::Unit,
        Token::Bool(value) => Unexpected::Bool(value),
        Token::Unsigned(value) => Unexpected::Unsigned(value),
        Token::Signed(value) => Unexpected::Signed(value),
        Token::Single(value) => Unexpected::Float(value.into()),
        Token::Double(value) => Unexpected::Float(value),
        Token::Text(text) => Unexpected::Str(text),
        Token::Bytes(bytes) => Unexpected::Bytes(bytes),
        Token::List(_) => Unexpected::Seq,
        Token::Map(_) => Unexpected::Map,
    };
    de::Error::invalid_type(found, expected)
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    rest: &'a [u8],
    /// How many lists and maps it is inside.
    levels: u16,
}

impl<'a> Reader<'a> {
    fn bytes(&mut self, count: u64) -> Result<&'a [u8], Misfit> {
        self.rest.split_off(..count as usize).ok_or_else(|| misfit("the data ends too soon"))
    }

    /// A big-endian number of `1 << size` bytes.
    fn number(&mut self, size: u8) -> Result<u64, Misfit> {
        Ok(self.bytes(1 << size)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn text(&mut self, length: u64) -> Result<Token<'a>, Misfit> {
        str::from_utf8(self.bytes(length)?).map(Token::Text).map_err(|_| misfit("a text is not UTF-8"))
    }

    #[inline(never)]
    fn token(&mut self) -> Result<Token<'a>, Misfit> {
        Ok(match self.bytes(1)?[0] {
            marker @ 0x00..=0x7f => Token::Unsigned(marker.into()),
            marker @ 0x80..=0x8f => Token::Map((marker - 0x80).into()),
            marker @ 0x90..=0x9f => Token::List((marker - 0x90).into()),
            marker @ 0xa0..=0xbf => self.text((marker - 0xa0).into())?,
            NIL => Token::Nil,
            marker @ 0xc2..=0xc3 => Token::Bool(marker == 0xc3),
            marker @ 0xc4..=0xc6 => Token::Bytes(self.number(marker - 0xc4).and_then(|length| self.bytes(length))?),
            0xca => Token::Single(f32::from_bits(self.number(2)? as u32)),
            0xcb => Token::Double(f64::from_bits(self.number(3)?)),
            marker @ 0xcc..=0xcf => Token::Unsigned(self.number(marker - 0xcc)?),
            marker @ 0xd0..=0xd3 => {
                let spare_bits = 64 - (8 << (marker - 0xd0));
                Token::Signed(self.number(marker - 0xd0)?.cast_signed() << spare_bits >> spare_bits)
            }
            marker @ 0xd9..=0xdb => self.number(marker - 0xd9).and_then(|length| self.text(length))?,
            marker @ 0xdc..=0xdd => Token::List(self.number(marker - 0xdb)? as usize),
            marker @ 0xde..=0xdf => Token::Map(self.number(marker - 0xdd)? as usize),
            marker @ 0xe0..=0xff => Token::Signed(marker.cast_signed().into()),
            _ => return Err(misfit("a value is of no known kind")),
        })
    }

    /// Has `visit` read all `left` entries of a list or a map.
    #[inline]
    fn enter<T>(
        &mut self,
        left: usize,
        visit: impl FnOnce(&mut Entries<'_, 'a>) -> Result<T, Misfit>,
    ) -> Result<T, Misfit> {
        if self.levels == MAX_LEVELS {
            return Err(misfit("values are nested too deep"));
        }
        self.levels += 1;
        let mut entries = Entries { key: *self, reader: self, left };
        let value = visit(&mut entries)?;
        entries.reader.levels -= 1;
        if entries.left == 0 { Ok(value) } else { Err(misfit("it has more entries than its type takes")) }
    }

    /// `rmp_serde` writes a number of 128 bits as 16 bytes.
    fn wide(&mut self, expected: &dyn Expected) -> Result<i128, Misfit> {
        match self.token()? {
            Token::Unsigned(value) => Ok(value.into()),
            Token::Signed(value) => Ok(value.into()),
            Token::Bytes(bytes) if let Ok(bytes) = bytes.try_into() => Ok(i128::from_be_bytes(bytes)),
            other => Err(unexpected(other, expected)),
        }
    }
}

/// Defines methods of a deserializer, each of which takes these kinds of token.
macro_rules! take {
    ($reader:ident, $visitor:ident, $($method:ident($($Argument:ty),*))* => $arms:tt) => {$(
        fn $method<V: Visitor<'a>>(self, $(_: $Argument,)* $visitor: V) -> Result<V::Value, Misfit> {
            let $reader = self;
            take!($reader.token()?, $visitor, $arms)
        }
    )*};
    ($token:expr, $visitor:ident, { $($kind:pat => $visit:expr,)* }) => {
        match $token {
            $($kind => $visit,)*
            #[allow(unreachable_patterns, reason = "`deserialize_any` takes every kind")]
            other => Err(unexpected(other, &$visitor)),
        }
    };
}

type Name = &'static str;

impl<'a> Deserializer<'a> for &mut Reader<'a> {
    type Error = Misfit;

    take!(reader, visitor, deserialize_any() deserialize_ignored_any() deserialize_bytes() deserialize_byte_buf() => {
        Token::Nil => visitor.visit_unit(),
        Token::Bool(value) => visitor.visit_bool(value),
        Token::Unsigned(value) => visitor.visit_u64(value),
        Token::Signed(value) => visitor.visit_i64(value),
        Token::Single(value) => visitor.visit_f32(value),
        Token::Double(value) => visitor.visit_f64(value),
        Token::Text(text) => visitor.visit_borrowed_str(text),
        Token::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
        Token::List(length) => reader.enter(length, |entries| visitor.visit_seq(entries)),
        Token::Map(length) => reader.enter(length, |entries| visitor.visit_map(entries)),
    });
    take!(reader, visitor, deserialize_unit() deserialize_unit_struct(Name) => {
        Token::Nil | Token::List(0) => visitor.visit_unit(),
    });
    take!(reader, visitor, deserialize_bool() => {
        Token::Bool(value) => visitor.visit_bool(value),
    });
    take!(reader, visitor, deserialize_u8() => {
        Token::Unsigned(value @ ..256) => visitor.visit_u8(value as u8),
    });
    take!(reader, visitor, deserialize_u16() deserialize_u32() deserialize_u64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() => {
        Token::Unsigned(value) => visitor.visit_u64(value),
        Token::Signed(value) => visitor.visit_i64(value),
    });
    take!(reader, visitor, deserialize_f32() deserialize_f64() => {
        Token::Single(value) => visitor.visit_f32(value),
        Token::Double(value) => visitor.visit_f64(value),
        Token::Unsigned(value) => visitor.visit_u64(value),
        Token::Signed(value) => visitor.visit_i64(value),
    });
    take!(reader, visitor, deserialize_char() deserialize_str() deserialize_string() => {
        Token::Text(text) => visitor.visit_borrowed_str(text),
    });
    take!(reader, visitor, deserialize_identifier() => {
        Token::Text(text) => visitor.visit_borrowed_str(text),
        Token::Unsigned(value) => visitor.visit_u64(value),
    });
    take!(reader, visitor, deserialize_seq() deserialize_tuple(usize) deserialize_tuple_struct(Name, usize) => {
        Token::List(length) => reader.enter(length, |entries| visitor.visit_seq(entries)),
    });
    take!(reader, visitor, deserialize_map() => {
        Token::Map(length) => reader.enter(length, |entries| visitor.visit_map(entries)),
    });
    take!(reader, visitor, deserialize_struct(Name, &'static [Name]) => {
        Token::Map(length) => reader.enter(length, |entries| visitor.visit_map(entries)),
        Token::List(length) => reader.enter(length, |entries| visitor.visit_seq(entries)),
    });

    fn deserialize_i128<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Misfit> {
        let value = self.wide(&visitor)?;
        visitor.visit_i128(value)
    }

    fn deserialize_u128<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Misfit> {
        let value = self.wide(&visitor)?;
        visitor.visit_u128(value.cast_unsigned())
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Misfit> {
        let Some(rest) = self.rest.strip_prefix(&[NIL]) else { return visitor.visit_some(self) };
        self.rest = rest;
        visitor.visit_none()
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: Name, visitor: V) -> Result<V::Value, Misfit> {
        visitor.visit_newtype_struct(self)
    }

    /// A variant is its name alone, or a map from its name to its contents.
    fn deserialize_enum<V: Visitor<'a>>(self, _: Name, _: &'static [Name], visitor: V) -> Result<V::Value, Misfit> {
        let mut inside = *self;
        let has_contents = matches!(inside.token()?, Token::Map(1));
        if has_contents {
            *self = inside;
        }
        visitor.visit_enum(Entries { key: *self, reader: self, left: has_contents.into() })
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// What is left of a list, a map or a variant.
struct Entries<'r, 'a> {
    reader: &'r mut Reader<'a>,
    left: usize,
    /// Where the latest key begins.
    key: Reader<'a>,
}

impl<'a> Entries<'_, 'a> {
    fn has_next(&mut self) -> bool {
        self.key = *self.reader;
        self.left.checked_sub(1).inspect(|&left| self.left = left).is_some()
    }

    /// Reads what belongs to the latest key, and names that key in an error.
    #[inline]
    fn value<T>(&mut self, read: impl FnOnce(&mut Reader<'a>) -> Result<T, Misfit>) -> Result<T, Misfit> {
        read(self.reader).map_err(|misfit| self.locate(misfit))
    }

    #[cold]
    fn locate(&mut self, mut misfit: Misfit) -> Misfit {
        if let Ok(Token::Text(name)) = self.key.token() {
            misfit.0.1.push(name.to_owned());
        }
        misfit
    }

    fn require_contents(&self) -> Result<(), Misfit> {
        if self.left == 1 { Ok(()) } else { Err(misfit("a variant that now has contents was saved without any")) }
    }
}

impl<'a> SeqAccess<'a> for Entries<'_, 'a> {
    type Error = Misfit;

    fn next_element_seed<T: DeserializeSeed<'a>>(&mut self, seed: T) -> Result<Option<T::Value>, Misfit> {
        if self.has_next() { seed.deserialize(&mut *self.reader).map(Some) } else { Ok(None) }
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'a> MapAccess<'a> for Entries<'_, 'a> {
    type Error = Misfit;

    fn next_key_seed<K: DeserializeSeed<'a>>(&mut self, seed: K) -> Result<Option<K::Value>, Misfit> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Misfit> {
        self.value(|reader| seed.deserialize(reader))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'a> EnumAccess<'a> for Entries<'_, 'a> {
    type Error = Misfit;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'a>>(self, seed: V) -> Result<(V::Value, Self), Misfit> {
        Ok((seed.deserialize(&mut *self.reader)?, self))
    }
}

impl<'a> VariantAccess<'a> for Entries<'_, 'a> {
    type Error = Misfit;

    fn unit_variant(mut self) -> Result<(), Misfit> {
        if self.left == 0 { Ok(()) } else { self.value(|reader| Deserialize::deserialize(reader)) }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'a>>(mut self, seed: T) -> Result<T::Value, Misfit> {
        self.require_contents()?;
        self.value(|reader| seed.deserialize(reader))
    }

    fn tuple_variant<V: Visitor<'a>>(mut self, length: usize, visitor: V) -> Result<V::Value, Misfit> {
        self.require_contents()?;
        self.value(|reader| reader.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'a>>(mut self, fields: &'static [Name], visitor: V) -> Result<V::Value, Misfit> {
        self.require_contents()?;
        self.value(|reader| reader.deserialize_struct("", fields, visitor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;
    use serde::Serialize;
    use std::{collections::BTreeMap, ffi::CString, net::Ipv4Addr, time::Duration};

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Nothing;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        Circle { radius: f32, count: u8 },
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind", content = "of")]
    enum Adjacent {
        Number(i16),
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Every {
        Unit,
        Newtype(Option<Box<Every>>),
        Numbers(u8, u16, u32, u64, u128, i8, i32, i64, i128, f32, f64),
        Others((), Nothing, bool, char, String, CString, Duration, Ipv4Addr, Tagged, Adjacent),
        Struct {
            list: Vec<Every>,
            by_pair: BTreeMap<(u8, i8), u8>,
            #[serde(flatten)]
            rest: BTreeMap<String, i64>,
        },
    }

    /// Numbers and lengths are of all sizes, since each size has a marker of its own.
    fn random(rng: &mut Pcg64Mcg, depth: u32) -> Every {
        let (bits, length) = (
            rng.random::<i128>() >> rng.random_range(0..128),
            rng.random_range(0..90_000) >> rng.random_range(0..40).min(17),
        );
        match rng.random_range(0..if depth < 3 { 5 } else { 3 }) {
            0 => Every::Unit,
            1 => {
                let (a, b, c, d, e) = (bits as u8, bits as u16, bits as u32, bits as u64, bits as u128);
                Every::Numbers(a, b, c, d, e, bits as i8, bits as i32, bits as i64, bits, rng.random(), rng.random())
            }
            2 => Every::Others(
                (),
                Nothing,
                rng.random(),
                rng.random(),
                "é".repeat(length),
                CString::new(vec![200; length]).unwrap(),
                Duration::from_nanos(bits as u64),
                Ipv4Addr::from_bits(bits as u32),
                Tagged::Circle { radius: rng.random(), count: rng.random() },
                Adjacent::Number(bits as i16),
            ),
            3 => Every::Newtype(rng.random_bool(0.8).then(|| Box::new(random(rng, depth + 1)))),
            _ => Every::Struct {
                list: (0..length).map(|index| if index < 3 { random(rng, depth + 1) } else { Every::Unit }).collect(),
                by_pair: (0..length.min(300)).map(|_| (rng.random(), rng.random())).collect(),
                rest: (0..length.min(20)).map(|index| (index.to_string(), bits as i64)).collect(),
            },
        }
    }

    #[test]
    fn it_reads_all_that_the_writer_writes_and_nothing_that_is_cut_short() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for _ in 0..400 {
            let value = random(rng, 0);
            let bytes = rmp_serde::to_vec_named(&value).unwrap();
            assert!(decode::<Every>(&bytes).unwrap() == value);
            assert!(decode::<Every>(&bytes[..rng.random_range(0..bytes.len())]).is_err());
        }
    }

    #[test]
    fn a_value_that_does_not_fit_is_refused() {
        let bytes = rmp_serde::to_vec(&(1, 300, -1)).unwrap();
        assert!(decode::<(u8, u16, i8)>(&bytes).is_ok() && decode::<(u8, u16)>(&bytes).is_err());
        assert!(decode::<(u8, u8, i8)>(&bytes).is_err() && decode::<(u8, u16, u32)>(&bytes).is_err());
        assert!(decode::<de::IgnoredAny>(&[0x91; 2000]).unwrap_err().0.contains("too deep"));
    }
}
