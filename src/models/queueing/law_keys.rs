//! How a scenario writes a distribution, and which keys each distribution takes.

use crate::{Problem, input::choose};
use serde::{Deserialize, Deserializer, Serialize, de};
use std::fmt;

/// One set of keys that describes a distribution.
type Form = &'static [&'static str];

/// Books disagree on whether the rate of an Erlang, gamma or Weibull time is 1 over its mean or over its scale, so
/// those take no `rate`.
const DISTRIBUTIONS: [(&str, &[Form]); 10] = [
    ("constant", &[&["mean"], &["rate"]]),
    ("exponential", &[&["mean"], &["rate"]]),
    ("uniform", &[&["min", "max"]]),
    ("triangular", &[&["min", "mode", "max"]]),
    ("erlang", &[&["mean", "k"]]),
    ("gamma", &[&["mean", "shape"], &["mean", "sd"], &["shape", "scale"]]),
    ("weibull", &[&["mean", "shape"], &["shape", "scale"]]),
    ("lognormal", &[&["mean", "sd"]]),
    ("hyperexponential", &[&["mean", "sd"], &["means", "chances"], &["rates", "chances"]]),
    ("empirical", &[&["values"], &["values", "weights"], &["file"], &["file", "column"]]),
];

/// A distribution as a scenario writes it.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum LawKeys {
    Constant(f64),
    Table(Box<Table>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    dist: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub means: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rates: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chances: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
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
                Box::deserialize(de::value::MapAccessDeserializer::new(map)).map(LawKeys::Table)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

impl Table {
    /// The distribution's name, once it is certain that the keys given are one of its forms.
    pub fn check(&self, key: &str) -> Result<&'static str, Problem> {
        let found = DISTRIBUTIONS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(self.dist.trim()));
        let (name, forms) = found.ok_or_else(|| {
            let remedy = choose(&self.dist, DISTRIBUTIONS.map(|(name, _)| name));
            Problem::new(format!("there is no distribution `{}`", self.dist), remedy).at_key(format!("{key}.dist"))
        })?;
        let given = self.given();
        let holds_all_given = |form: &&Form| given.iter().all(|field| form.contains(field));
        let nearest = forms.iter().filter(holds_all_given).min_by_key(|form| form.len());
        let missing = nearest.map(|form| form.iter().find(|field| !given.contains(field)));
        let foreign = given.iter().find(|field| !forms.iter().any(|form| form.contains(field)));
        let (fault, key) = match (missing, foreign) {
            (Some(None), _) => return Ok(name),
            (Some(Some(field)), _) => (format!("lacks `{field}`"), key.to_owned()),
            (None, Some(field)) => (format!("has no `{field}`"), format!("{key}.{field}")),
            (None, None) => (format!("cannot have `{}` together", given.join("` and `")), key.to_owned()),
        };
        let forms: Vec<String> = forms.iter().map(|form| format!("`{}`", form.join("` and `"))).collect();
        Err(Problem::new(format!("the {name} distribution {fault}"), format!("give it {}", forms.join(", or ")))
            .at_key(key))
    }

    fn given(&self) -> Vec<&'static str> {
        let fields = [
            ("mean", self.mean.is_some()),
            ("rate", self.rate.is_some()),
            ("min", self.min.is_some()),
            ("mode", self.mode.is_some()),
            ("max", self.max.is_some()),
            ("k", self.k.is_some()),
            ("sd", self.sd.is_some()),
            ("shape", self.shape.is_some()),
            ("scale", self.scale.is_some()),
            ("means", self.means.is_some()),
            ("rates", self.rates.is_some()),
            ("chances", self.chances.is_some()),
            ("values", self.values.is_some()),
            ("weights", self.weights.is_some()),
            ("file", self.file.is_some()),
            ("column", self.column.is_some()),
        ];
        fields.into_iter().filter_map(|(field, is_given)| is_given.then_some(field)).collect()
    }
}
