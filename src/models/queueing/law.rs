//! The distributions of service times and of the gaps between arrivals.

use crate::{Problem, Scale, Setting, Time, input::choose};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, Gamma, LogNormal};
use serde::{Deserialize, Deserializer, Serialize, de};
use std::fmt;

/// Each distribution, with the keys that it needs.
const DISTRIBUTIONS: [(&str, &[&str]); 5] = [
    ("constant", &["mean"]),
    ("exponential", &["mean"]),
    ("uniform", &["min", "max"]),
    ("erlang", &["mean", "k"]),
    ("lognormal", &["mean", "sd"]),
];

/// A distribution as a scenario writes it.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum LawKeys {
    Constant(f64),
    Table(Table),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    dist: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sd: Option<f64>,
}

/// Not derived, because an untagged enum would hide which key of the table is wrong.
impl<'de> Deserialize<'de> for LawKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<LawKeys, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = LawKeys;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number, or a table such as { dist = \"exponential\", mean = 0.25 }")
            }

            fn visit_f64<E: de::Error>(self, units: f64) -> Result<LawKeys, E> {
                Ok(LawKeys::Constant(units))
            }

            fn visit_i64<E: de::Error>(self, units: i64) -> Result<LawKeys, E> {
                self.visit_f64(units as f64)
            }

            fn visit_u64<E: de::Error>(self, units: u64) -> Result<LawKeys, E> {
                self.visit_f64(units as f64)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<LawKeys, A::Error> {
                Table::deserialize(de::value::MapAccessDeserializer::new(map)).map(LawKeys::Table)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

impl Table {
    /// The distribution's name and the values of its keys, in the order of [`DISTRIBUTIONS`].
    fn parameters(&self, key: &str) -> Result<(&'static str, Vec<f64>), Problem> {
        let names = DISTRIBUTIONS.map(|(name, _)| name);
        let found = DISTRIBUTIONS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(self.dist.trim()));
        let (name, needed) = found.ok_or_else(|| {
            let remedy = choose(&self.dist, names);
            Problem::new(format!("there is no distribution `{}`", self.dist), remedy).at_key(format!("{key}.dist"))
        })?;
        let remedy = format!("give it `{}`", needed.join("` and `"));
        let mut values = Vec::new();
        for (field, value) in
            [("mean", self.mean), ("min", self.min), ("max", self.max), ("k", self.k), ("sd", self.sd)]
        {
            match (needed.contains(&field), value) {
                (true, Some(value)) => values.push(value),
                (false, None) => {}
                (true, None) => {
                    return Err(Problem::new(format!("the {name} distribution lacks `{field}`"), remedy).at_key(key));
                }
                (false, Some(_)) => {
                    let cause = format!("the {name} distribution has no `{field}`");
                    return Err(Problem::new(cause, remedy).at_key(format!("{key}.{field}")));
                }
            }
        }
        Ok((name, values))
    }
}

/// A checked distribution.
pub(super) struct Law {
    shape: Shape,
    scale: Scale,
    mean: Time,
    least: Time,
}

enum Shape {
    Constant,
    Exponential { mean: f64 },
    Uniform { min: Time, max: Time },
    Erlang(Gamma<f64>),
    Lognormal(LogNormal<f64>),
}

impl Law {
    pub fn new(keys: &LawKeys, key: &str, setting: &Setting<'_>) -> Result<Law, Problem> {
        let scale = setting.scale;
        let constant = |time| Law { shape: Shape::Constant, scale, mean: time, least: time };
        let (name, values) = match keys {
            LawKeys::Constant(units) => return setting.time(key, *units).map(constant),
            LawKeys::Table(table) => table.parameters(key)?,
        };
        let time = |field: &str, units| setting.time(&format!("{key}.{field}"), units);
        let refuse = |field: &str, cause: String, remedy| Problem::new(cause, remedy).at_key(format!("{key}.{field}"));
        // A draw with a positive mean is at least a tick, so that time advances round every cycle.
        let random = |shape, mean, least: Time| match mean {
            Time::ZERO => constant(mean),
            _ => Law { shape, scale, mean, least: least.max(Time(1)) },
        };

        if name == "uniform" {
            let (min, max) = (time("min", values[0])?, time("max", values[1])?);
            if min > max {
                return Err(refuse("max", format!("{} is under `min`, {}", values[1], values[0]), "swap them"));
            }
            return Ok(random(Shape::Uniform { min, max }, min + Time((max - min).0.div_ceil(2)), min));
        }
        let mean = time("mean", values[0])?;
        // A mean of 0 makes a constant, but the other key is checked all the same.
        let units = if mean == Time::ZERO { 1.0 } else { values[0] };
        let shape = match (name, &values[1..]) {
            ("exponential", _) => Shape::Exponential { mean: units },
            ("erlang", &[k]) => {
                let gamma = Gamma::new(k, units / k).ok().filter(|_| k >= 1.0 && k.fract() == 0.0);
                let refusal =
                    || refuse("k", format!("{k} is not a number of phases"), "give a whole number, 1 or more");
                Shape::Erlang(gamma.ok_or_else(refusal)?)
            }
            ("lognormal", &[sd]) => {
                time("sd", sd)?;
                let refusal = |_| refuse("sd", format!("{sd} is too large for the mean"), "give less");
                Shape::Lognormal(LogNormal::from_mean_cv(units, sd / units).map_err(refusal)?)
            }
            _ => return Ok(constant(mean)),
        };
        Ok(random(shape, mean, Time::ZERO))
    }

    pub fn mean(&self) -> Time {
        self.mean
    }

    /// No draw is less.
    pub fn least(&self) -> Time {
        self.least
    }

    #[inline]
    pub fn draw(&self, rng: &mut impl Rng) -> Time {
        let time = match &self.shape {
            Shape::Constant => self.mean,
            Shape::Exponential { mean } => self.scale.time(rng.sample::<f64, _>(Exp1) * mean),
            Shape::Uniform { min, max } => Time(rng.random_range(min.0..=max.0)),
            Shape::Erlang(gamma) => self.scale.time(rng.sample(gamma)),
            Shape::Lognormal(lognormal) => self.scale.time(rng.sample(lognormal)),
        };
        time.max(self.least)
    }
}
