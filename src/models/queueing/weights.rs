//! A random choice among some alternatives, which is saved as the weights that it was made from.

use rand::{
    Rng, RngExt,
    distr::weighted::{Error, WeightedIndex},
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(try_from = "Given")]
pub(super) struct Weights {
    weights: Vec<f64>,
    #[serde(skip_serializing)]
    index: WeightedIndex<f64>,
}

#[derive(Deserialize)]
struct Given {
    weights: Vec<f64>,
}

impl Weights {
    pub fn new(weights: Vec<f64>) -> Result<Weights, Error> {
        Ok(Weights { index: WeightedIndex::new(&weights)?, weights })
    }

    /// The index of an alternative.
    #[inline]
    pub fn draw(&self, rng: &mut impl Rng) -> usize {
        rng.sample(&self.index)
    }

    pub fn total(&self) -> f64 {
        self.index.total_weight()
    }

    /// The chance of each alternative.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.index.weights().map(|weight| weight / self.total())
    }
}

impl TryFrom<Given> for Weights {
    type Error = Error;

    fn try_from(given: Given) -> Result<Weights, Error> {
        Weights::new(given.weights)
    }
}
