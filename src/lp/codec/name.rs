//! The name by which serde knows a type. Unlike Rust's own, it can be kept when the type is moved or renamed.

use serde::{
    Deserializer,
    de::{DeserializeOwned, Visitor, value::Error},
    forward_to_deserialize_any,
};

/// It is empty for a type that gives none, such as an untagged enum.
pub(super) fn serde_name<T: DeserializeOwned>() -> &'static str {
    let mut name = "";
    // There is no data, so this fails once the type has said what it expects.
    let _ = T::deserialize(Listener(&mut name));
    name
}

struct Listener<'a>(&'a mut &'static str);

macro_rules! note_name {
    ($($method:ident($($Other:ty)?)),*) => {$(
        fn $method<V: Visitor<'de>>(self, name: &'static str, $(_: $Other,)? visitor: V) -> Result<V::Value, Error> {
            *self.0 = name;
            self.deserialize_any(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Listener<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(serde::de::Error::custom("there is no data"))
    }

    note_name!(
        deserialize_unit_struct(),
        deserialize_newtype_struct(),
        deserialize_tuple_struct(usize),
        deserialize_struct(&'static [&'static str]),
        deserialize_enum(&'static [&'static str])
    );

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit seq tuple map
        identifier ignored_any
    }
}
