//! The distributions of service times and of the gaps between arrivals.

use super::weights::Weights;
use super::{
    law_keys::{LawKeys, Table},
    observations,
};
use crate::{
    Problem, Scale, Setting, Time,
    distributions::{Exponential, Gamma, LogNormal, Triangular, Weibull},
    math,
};
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// A continuous distribution with a mean of fewer ticks than this is distorted by rounding.
const LEAST_MEAN_TICKS: u64 = 50;
/// The share by which rounding may move a mean without a warning.
const HARMLESS_ROUNDING: f64 = 1e-3;
/// Chances such as three times 0.333 are taken to sum to 1.
const CHANCES_ROUNDING: f64 = 0.0101;

/// A checked distribution.
#[derive(Serialize, Deserialize)]
pub(super) struct Law {
    shape: Shape,
    scale: Scale,
    /// In the model's unit, before any rounding to ticks.
    exact_mean: f64,
    least: Time,
    /// Warnings about the file that it was read from.
    #[serde(skip)]
    pub doubts: Vec<String>,
}

#[derive(Serialize, Deserialize)]
enum Shape {
    Constant,
    Exponential,
    Uniform {
        min: Time,
        max: Time,
    },
    Triangular(Triangular),
    Gamma(Gamma),
    Weibull(Weibull),
    Lognormal(LogNormal),
    Hyperexponential {
        means: Vec<f64>,
        branch: Weights,
    },
    /// Without weights, all times are equally likely.
    Empirical {
        times: Vec<Time>,
        weights: Option<Weights>,
    },
}

impl Law {
    pub fn new(keys: &LawKeys, key: &str, setting: &Setting<'_>) -> Result<Law, Problem> {
        let table = match keys {
            LawKeys::Constant(units) => return setting.time(key, *units).map(|_| Law::constant(*units, setting.scale)),
            LawKeys::Table(table) => table,
        };
        let reader = Reader { table, key, setting };
        match table.check(key)? {
            "constant" => Ok(Law::constant(reader.mean()?, setting.scale)),
            "exponential" => reader.law(Shape::Exponential, reader.mean()?, Time::ZERO),
            "uniform" => reader.uniform(),
            "triangular" => reader.triangular(),
            "erlang" | "gamma" => reader.gamma(),
            "weibull" => reader.weibull(),
            "lognormal" => reader.lognormal(),
            "hyperexponential" => reader.hyperexponential(),
            _ => reader.empirical(),
        }
    }

    fn constant(units: f64, scale: Scale) -> Law {
        Law { shape: Shape::Constant, scale, exact_mean: units, least: scale.time(units), doubts: Vec::new() }
    }

    pub fn mean(&self) -> Time {
        self.scale.time(self.exact_mean).max(self.least)
    }

    /// How many draws fill one unit of time, on average and before rounding.
    pub fn rate(&self) -> f64 {
        self.exact_mean.abs().recip()
    }

    /// No draw is less.
    pub fn least(&self) -> Time {
        self.least
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.shape, Shape::Constant)
    }

    /// Whether rounding draws to whole ticks changes the distribution noticeably.
    pub fn is_distorted(&self) -> bool {
        let units = |time: Time| self.scale.units(time.max(self.least));
        let rounded_mean = match &self.shape {
            Shape::Constant => units(self.least),
            Shape::Uniform { min, max } => {
                let raised_zero = if *min == Time::ZERO { units(*min) / (max.0 as f64 + 1.0) } else { 0.0 };
                (self.scale.units(*min) + self.scale.units(*max)) / 2.0 + raised_zero
            }
            Shape::Empirical { times, weights } => weighted_mean(times.iter().copied().map(units), weights.as_ref()),
            _ => return self.mean().0 < LEAST_MEAN_TICKS,
        };
        (rounded_mean - self.exact_mean).abs() > HARMLESS_ROUNDING * self.exact_mean
    }

    #[inline]
    pub fn draw(&self, rng: &mut impl Rng) -> Time {
        let time = match &self.shape {
            Shape::Constant => self.least,
            Shape::Exponential => self.scale.time(rng.sample(Exponential::STANDARD) * self.exact_mean),
            Shape::Uniform { min, max } => Time(rng.random_range(min.0..=max.0)),
            Shape::Triangular(triangular) => self.scale.time(rng.sample(triangular)),
            Shape::Gamma(gamma) => self.scale.time(rng.sample(gamma)),
            Shape::Weibull(weibull) => self.scale.time(rng.sample(weibull)),
            Shape::Lognormal(lognormal) => self.scale.time(rng.sample(lognormal)),
            Shape::Hyperexponential { means, branch } => {
                self.scale.time(means[branch.draw(rng)] * rng.sample(Exponential::STANDARD))
            }
            Shape::Empirical { times, weights: Some(weights) } => times[weights.draw(rng)],
            Shape::Empirical { times, weights: None } => times[rng.random_range(0..times.len())],
        };
        time.max(self.least)
    }
}

fn weighted_mean(values: impl ExactSizeIterator<Item = f64>, weights: Option<&Weights>) -> f64 {
    let count = values.len() as f64;
    match weights {
        Some(weights) => values.zip(weights.shares()).map(|(value, share)| value * share).sum(),
        None => values.sum::<f64>() / count,
    }
}

/// Turns a table, whose keys are known to be one of its distribution's forms, into a law.
struct Reader<'a> {
    table: &'a Table,
    key: &'a str,
    setting: &'a Setting<'a>,
}

impl Reader<'_> {
    fn refuse(&self, field: &str, cause: String, remedy: &str) -> Problem {
        Problem::new(cause, remedy).at_key(format!("{}.{field}", self.key))
    }

    /// The value of a key that is a time.
    fn units(&self, field: &str, value: Option<f64>) -> Result<f64, Problem> {
        let units = value.unwrap_or(f64::NAN);
        self.setting.time(&format!("{}.{field}", self.key), units).map(|_| units)
    }

    fn positive(&self, field: &str, value: Option<f64>) -> Result<f64, Problem> {
        match value.unwrap_or(f64::NAN) {
            number if number.is_finite() && number > 0.0 => Ok(number),
            number => Err(self.refuse(field, format!("{number} is out of range"), "give a finite number above 0")),
        }
    }

    fn mean_of_rate(&self, field: &str, rate: f64) -> Result<f64, Problem> {
        self.units(field, Some(self.positive(field, Some(rate))?.recip()))
    }

    fn mean(&self) -> Result<f64, Problem> {
        match self.table.rate {
            Some(rate) => self.mean_of_rate("rate", rate),
            None => self.units("mean", self.table.mean),
        }
    }

    /// A mean of 0 makes a constant. Any other draw lasts at least a tick, so that time advances round every cycle.
    fn law(&self, shape: Shape, exact_mean: f64, least: Time) -> Result<Law, Problem> {
        let scale = self.setting.scale;
        if exact_mean == 0.0 {
            return Ok(Law::constant(0.0, scale));
        }
        if !(Time(1)..Time::NEVER).contains(&scale.time(exact_mean)) {
            let cause = format!("its mean of {exact_mean:.3e} is under half a tick, or beyond the last time");
            return Err(Problem::new(cause, "check its keys, or change `resolution`").at_key(self.key));
        }
        Ok(Law { shape, scale, exact_mean, least: least.max(Time(1)), doubts: Vec::new() })
    }

    /// The law of a distribution from the library, which refuses parameters that are too extreme to compute with.
    fn library_law(&self, shape: Result<Shape, Problem>, mean: f64, least: Time) -> Result<Law, Problem> {
        let shape = if mean == 0.0 { Shape::Constant } else { shape.map_err(|problem| problem.at_key(self.key))? };
        self.law(shape, mean, least)
    }

    fn bounds(&self) -> Result<[f64; 2], Problem> {
        let (min, max) = (self.units("min", self.table.min)?, self.units("max", self.table.max)?);
        if min > max {
            return Err(self.refuse("max", format!("{max} is under `min`, {min}"), "swap them"));
        }
        Ok([min, max])
    }

    fn uniform(&self) -> Result<Law, Problem> {
        let bounds = self.bounds()?;
        let [min, max] = bounds.map(|units| self.setting.scale.time(units));
        let law = self.law(Shape::Uniform { min, max }, bounds[1], min)?;
        Ok(Law { exact_mean: bounds[0].midpoint(bounds[1]), ..law })
    }

    fn triangular(&self) -> Result<Law, Problem> {
        let ([min, max], mode) = (self.bounds()?, self.units("mode", self.table.mode)?);
        if !(min..=max).contains(&mode) {
            return Err(self.refuse(
                "mode",
                format!("{mode} is not between `min` and `max`"),
                "give the likeliest time",
            ));
        }
        let shape = Triangular::new(min, mode, max).map(Shape::Triangular);
        self.library_law(shape, (min + mode + max) / 3.0, self.setting.scale.time(min))
    }

    /// An Erlang distribution is a gamma distribution with a whole shape.
    fn gamma(&self) -> Result<Law, Problem> {
        let shape = match (self.table.k, self.table.sd) {
            (Some(k), _) if k >= 1.0 && k.fract() == 0.0 => k,
            (Some(k), _) => {
                return Err(self.refuse(
                    "k",
                    format!("{k} is not a number of phases"),
                    "give a whole number, 1 or more",
                ));
            }
            (None, Some(sd)) => {
                let ratio = self.mean()? / self.positive("sd", Some(sd))?;
                ratio * ratio
            }
            (None, None) => self.positive("shape", self.table.shape)?,
        };
        let (mean, scale) = self.mean_and_scale(shape)?;
        self.library_law(Gamma::new(shape, scale).map(Shape::Gamma), mean, Time::ZERO)
    }

    fn weibull(&self) -> Result<Law, Problem> {
        let shape = self.positive("shape", self.table.shape)?;
        let (mean, scale) = self.mean_and_scale(math::gamma(1.0 + shape.recip()))?;
        self.library_law(Weibull::new(shape, scale).map(Shape::Weibull), mean, Time::ZERO)
    }

    /// Both, from the one that is given. The mean is `ratio` times the scale.
    fn mean_and_scale(&self, ratio: f64) -> Result<(f64, f64), Problem> {
        match self.table.scale {
            Some(scale) => self.positive("scale", Some(scale)).map(|scale| (scale * ratio, scale)),
            None => self.mean().map(|mean| (mean, mean / ratio)),
        }
    }

    fn lognormal(&self) -> Result<Law, Problem> {
        let (mean, sd) = (self.mean()?, self.units("sd", self.table.sd)?);
        self.library_law(LogNormal::with_mean_and_sd(mean, sd).map(Shape::Lognormal), mean, Time::ZERO)
    }

    fn hyperexponential(&self) -> Result<Law, Problem> {
        let Some(chances) = &self.table.chances else { return self.balanced_hyperexponential() };
        let means = self.table.means.iter().flatten().map(|&mean| self.units("means", Some(mean)));
        let from_rates = self.table.rates.iter().flatten().map(|&rate| self.mean_of_rate("rates", rate));
        let means = means.chain(from_rates).collect::<Result<Vec<_>, _>>()?;
        let branch = self.weights("chances", chances, means.len())?;
        if (branch.total() - 1.0).abs() > CHANCES_ROUNDING {
            let cause = format!("the chances sum to {:.4}", branch.total());
            return Err(self.refuse("chances", cause, "make them sum to 1"));
        }
        let mean = weighted_mean(means.iter().copied(), Some(&branch));
        self.law(Shape::Hyperexponential { means, branch }, mean, Time::ZERO)
    }

    /// The usual fit to two moments: two branches, each of which contributes half of the mean.
    fn balanced_hyperexponential(&self) -> Result<Law, Problem> {
        let (mean, sd) = (self.positive("mean", Some(self.mean()?))?, self.units("sd", self.table.sd)?);
        if !(mean..=1e6 * mean).contains(&sd) {
            let remedy = "give from 1 to a million times the mean; for less, use the gamma distribution";
            return Err(self.refuse(
                "sd",
                format!("no hyperexponential time with a mean of {mean} has this `sd`"),
                remedy,
            ));
        }
        let variation = (sd / mean) * (sd / mean);
        let likelier = (1.0 + ((variation - 1.0) / (variation + 1.0)).sqrt()) / 2.0;
        let chances = [likelier, 1.0 - likelier];
        let means = chances.map(|chance| mean / (2.0 * chance)).to_vec();
        self.law(Shape::Hyperexponential { means, branch: self.weights("sd", &chances, 2)? }, mean, Time::ZERO)
    }

    fn empirical(&self) -> Result<Law, Problem> {
        let (table, setting) = (self.table, self.setting);
        let mut doubts = Vec::new();
        let values = match &table.file {
            Some(path) => {
                let found = observations::parse(&setting.files.read(path)?, table.column.as_deref(), setting.scale)
                    .map_err(|problem| setting.in_file(path, problem))?;
                doubts.extend(found.doubts.iter().map(|doubt| format!("{path}: {doubt}")));
                found.times
            }
            None => table
                .values
                .iter()
                .flatten()
                .map(|&value| self.units("values", Some(value)))
                .collect::<Result<_, _>>()?,
        };
        let times: Vec<Time> = values.iter().map(|&units| setting.scale.time(units)).collect();
        let least = times.iter().copied().min();
        let least = least.ok_or_else(|| self.refuse("values", "the list is empty".into(), "give one time or more"))?;
        let weights =
            table.weights.as_ref().map(|weights| self.weights("weights", weights, times.len())).transpose()?;
        let mean = weighted_mean(values.into_iter(), weights.as_ref());
        Ok(Law { doubts, ..self.law(Shape::Empirical { times, weights }, mean, least)? })
    }

    fn weights(&self, field: &str, weights: &[f64], count: usize) -> Result<Weights, Problem> {
        if weights.len() != count {
            return Err(self.refuse(
                field,
                format!("there are {} for {count} times", weights.len()),
                "give one for each",
            ));
        }
        let index = weights.iter().sum::<f64>().is_finite().then(|| Weights::new(weights.to_vec()).ok()).flatten();
        index.ok_or_else(|| {
            self.refuse(field, format!("these are not {field}"), "give finite numbers, none negative and not all 0")
        })
    }
}
