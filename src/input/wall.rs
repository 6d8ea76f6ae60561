//! Wall-clock times as scenarios write them: `"325us"`, `"9.3 ms"`.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{fmt, str::FromStr, time::Duration};

/// A wall-clock time as a scenario's key. It is written in quotes with a unit, such as `"325us"` or `"9.3 ms"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wall(pub Duration);

impl FromStr for Wall {
    type Err = String;

    fn from_str(text: &str) -> Result<Wall, String> {
        // Keyboards produce both the micro sign and the Greek letter mu.
        let plain = text.trim().replace(['\u{b5}', '\u{3bc}'], "u").replace('\u{a0}', " ").to_lowercase();
        humantime::parse_duration(&plain).map(Wall).map_err(|_| {
            format!("`{text}` is not a wall-clock time; write 0 or more with a unit, such as \"325us\" or \"9.3ms\"")
        })
    }
}

impl fmt::Display for Wall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&if self.0.is_zero() { "0s".to_owned() } else { format!("{:?}", self.0).replace('\u{b5}', "u") })
    }
}

impl Serialize for Wall {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Wall {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Wall, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Wall;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a wall-clock time in quotes with a unit, such as \"325us\" or \"9.3ms\"")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Wall, E> {
                text.parse().map_err(E::custom)
            }
        }

        deserializer.deserialize_str(Visitor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times_as_people_type_them_and_writes_what_it_reads() {
        for (text, micros) in [("325us", 325), ("325µs", 325), ("325 μs", 325), ("9.3 ms", 9300), ("1.5S", 1_500_000)]
        {
            let wall: Wall = text.parse().unwrap();
            assert_eq!(wall.0, Duration::from_micros(micros), "{text}");
            assert_eq!(wall.to_string().parse(), Ok(wall));
        }
        for text in ["5", "-1ms", "fast", "", "1,5ms"] {
            assert!(text.parse::<Wall>().is_err(), "{text}");
        }
    }
}
