//! The result of a run, from which every report is drawn. It is also the JSON format, field for field.
//!
//! Wall-clock times are in seconds, simulated times in the model's unit, and LPs go by name.

mod balancing;
mod bench;
mod buffer;
mod comparison;
mod distribution;
mod experiment;
mod hang;
mod limit;
mod node;
mod recorded;
mod recording;
mod replications;
mod run;
mod sketch;
mod study;
mod times;

pub use crate::lp::record::RecordKind;
pub use balancing::{Decision, Migration, Threshold};
pub use bench::{BenchResult, BenchRow, BenchScenario, Prediction, TrafficCosts};
pub use distribution::{Distribution, Histograms};
pub use experiment::{DesignPoint, Effect, ExperimentResult, Factor, Observation, Term};
pub use hang::{Hang, Holder, Pool, Schedules, Wait, WaitReason};
pub use limit::{HotLp, Limit};
pub use node::{Activity, Bottleneck, NodePoint, NodeResult, Point, TimeSplit};
pub use recorded::{Record, RecordPoint, Recorded};
pub use replications::ReplicationsResult;
pub use run::{Failure, Outcome, RunResult};
pub use sketch::{Sketch, SketchLink, SketchLp};
pub use study::{Estimate, Host, StudyOutcome, Topology};

pub(crate) use buffer::{BufferResult, BufferSize};
pub(crate) use comparison::{ComparedRow, Comparison, Side};
pub(crate) use limit::{Evidence, MOST_HOT_LPS};
pub(crate) use node::Span;
pub(crate) use recording::warm_up_warning;
pub(crate) use times::Times;

/// The version of the JSON format.
pub(crate) const FORMAT: u32 = 1;
