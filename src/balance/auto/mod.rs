//! `auto`: balancing with no thresholds to set.
//!
//! It keeps [`watch`] on the nodes' totals, and looks at LPs when those give it a reason. The [`planner`] then estimates
//! each LP's [`demand`], makes a [`forecast`] of the whole machine's pace, and looks for a better mapping: by [`search`],
//! by a [`spread`] if the load moves, or as a [`chain`] where [`pools`] could hang the machine. Every move is put on
//! [`trial`], and undone if it made things worse. What a forecast cannot know, the cost of keeping nodes in step,
//! is found by trial alone: when even the busiest node mostly waits, it [searches](super::node_count) for a better count.

mod chain;
mod demand;
mod forecast;
mod groups;
mod planner;
mod policy;
mod pools;
mod routes;
mod search;
mod short_links;
mod spread;
#[cfg(test)]
mod tests;
mod trial;
mod watch;

pub use policy::Auto;
