//! Finding the field at which saved MessagePack does not fit a type. The reader's errors do not say.

use super::CodecError;
use rmp_serde::decode::Error;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::fmt;

/// Words the `error` that reading `bytes` gave. `read` gives the error for other bytes.
///
/// The fault lies at the end of the shortest start of the bytes that gives the same error.
#[cold]
pub(super) fn explain(error: &Error, bytes: &[u8], read: fn(&[u8]) -> Option<Error>) -> CodecError {
    let cause = error.to_string();
    // This one names its field, and is only noticed at the end of the struct.
    if cause.starts_with("missing field") {
        return CodecError(cause);
    }
    let (mut sound, mut faulty) = (0, bytes.len());
    while sound + 1 < faulty {
        let middle = sound.midpoint(faulty);
        if read(&bytes[..middle]).is_some_and(|error| error.to_string() == cause) {
            faulty = middle;
        } else {
            sound = middle;
        }
    }
    let mut path = Vec::new();
    // It fails where the bytes end, and leaves the path to there.
    let _ = Follower(&mut path).deserialize(&mut rmp_serde::Deserializer::from_read_ref(&bytes[..sound]));
    let names = Vec::from_iter(path.into_iter().flatten().filter(|name| name != "&").take(20));
    CodecError(if names.is_empty() { cause } else { format!("in the field `{}`, {cause}", names.join(".")) })
}

/// Reads any value, and gives it if it is text. It keeps the keys of the maps that it is inside.
struct Follower<'a>(&'a mut Vec<Option<String>>);

impl<'de> DeserializeSeed<'de> for Follower<'_> {
    type Value = Option<String>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Option<String>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! pass_over {
    ($($method:ident($($Value:ty)?)),*) => {$(
        fn $method<E>(self, $(_: $Value)?) -> Result<Option<String>, E> {
            Ok(None)
        }
    )*};
}

impl<'de> Visitor<'de> for Follower<'_> {
    type Value = Option<String>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    pass_over!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_bytes(&[u8]));

    fn visit_str<E>(self, text: &str) -> Result<Option<String>, E> {
        Ok(Some(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Option<String>, A::Error> {
        while list.next_element_seed(Follower(self.0))?.is_some() {}
        Ok(None)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Option<String>, A::Error> {
        while let Some(key) = map.next_key_seed(Follower(self.0))? {
            self.0.push(key);
            map.next_value_seed(Follower(self.0))?;
            self.0.pop();
        }
        Ok(None)
    }
}
