//! A conservative parallel discrete-event simulator whose answer never depends on threads, mapping or migration.
//!
//! Write a [`Process`], put some in a [`Model`], and hand that to a [`Simulation`]. [`Machine`] describes the nodes,
//! [`balance`] moves LPs between them, [`Bench`] measures speedup, and [`report`] draws a [`result`].
//! To give a model scenario files, experiments and a command line, make it a `Kind` and add that to a `Program`.
//!
//! The manual is in the repository's `docs` folder. `tutorial.md` builds a first model, and `models.md` has the rules
//! that a model must keep.
//!
//! ```
//! use nullcube::{Context, LpId, Model, Process, Simulation, Time, rand::RngExt};
//!
//! struct Player { other: LpId, hits: u64 }
//!
//! impl Process for Player {
//!     type Message = ();
//!
//!     fn start(&mut self, cx: &mut Context<'_, ()>) {
//!         cx.schedule(Time(0), ());
//!     }
//!
//!     fn handle(&mut self, ball: (), cx: &mut Context<'_, ()>) {
//!         self.hits += 1;
//!         cx.send(self.other, Time(cx.random().random_range(10..20)), ball);
//!     }
//! }
//!
//! let mut model = Model::new();
//! let left = model.add(Player { other: LpId(1), hits: 0 });
//! let right = model.add(Player { other: left, hits: 0 });
//! model.link(left, right, Time(10));
//! model.link(right, left, Time(10));
//!
//! let run = Simulation::new().nodes(2).end(Time(10_000)).run(model)?;
//! assert_eq!(run.lps[left].hits + run.lps[right].hits, run.result.events);
//! # Ok::<(), nullcube::Error>(())
//! ```

// Without the command line, helpers that only scenario files need go unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod balance;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod host;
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

#[cfg(feature = "mpi")]
pub use engine::Mpi;
pub use engine::{Engine, Error, Progress, Run, Session, Simulation};
pub use input::Problem;
#[doc(hidden)]
pub use lp::Carries;
pub use lp::{
    Address, Class, Context, EventFilter, Graph, LoggedEvent, LpId, Mixed, Model, Notice, Process, Quantity, Random,
    Request, Resource, Scale, Shared, Ticket, Time, Timer, TypedProcess, distributions, math, seeded_stream,
};
pub use machine::{Background, Clock, Flow, Machine, Mapping, Work};
#[cfg(feature = "cli")]
pub use models::{Built, Files, Gathered, Kind, Setting};
/// The version of `rand` whose traits [`Context::random`] implements.
pub use rand;
/// Distributions to draw from [`Context::random`].
pub use rand_distr;
/// The version of `serde_json` whose values results hold.
pub use serde_json;
pub use study::Bench;
#[cfg(feature = "cli")]
pub use {
    scenario::{PolicySetting, Program, Scenario},
    study::Experiment,
};

/// Has the tests compile and run the manual's code.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;

    #[doc = include_str!("../docs/recipes.md")]
    struct Recipes;
}
