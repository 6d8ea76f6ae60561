//! A conservative parallel discrete-event simulator whose answer never depends on threads, mapping or migration.
//!
//! Write a [`Process`], put some in a [`Model`], and hand that to a [`Simulation`]. [`Machine`] describes the nodes,
//! [`balance`] moves LPs between them, [`Bench`] measures speedup, and [`report`] draws a [`result`].
//! To give a model scenario files, experiments and a command line, make it a `Kind` and add that to a `Program`.
//!
#![doc = include_str!("../docs/models.md")]
// Without the command line, helpers that only scenario files need go unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod balance;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
pub mod input;
mod lp;
mod machine;
#[cfg(feature = "cli")]
mod models;
pub mod report;
pub mod result;
#[cfg(feature = "cli")]
mod scenario;
mod study;

pub use engine::*;
pub use input::Problem;
pub use lp::*;
pub use machine::{Background, Flow, Machine, Mapping, Work};
#[cfg(feature = "cli")]
pub use models::{Built, Files, Gathered, Kind, Setting};
/// The version of `rand` whose traits [`Context::rng`] implements.
pub use rand;
/// Distributions to draw from [`Context::rng`].
pub use rand_distr;
/// The version of `serde_json` whose values results hold.
pub use serde_json;
pub use study::Bench;
#[cfg(feature = "cli")]
pub use {
    scenario::{PolicySetting, Program, Scenario},
    study::Experiment,
};
