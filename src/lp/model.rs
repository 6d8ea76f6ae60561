//! Building a model: LPs, and the links between them.

use super::{Graph, LpId, MAX_LPS, Process, Scale, Time, graph::Link};
use crate::input::Problem;
use std::{collections::HashSet, sync::Arc};

/// A set of LPs and the links on which they may send.
///
/// An LP may always send to itself, with any delay. Every other send needs a link, and a delay of at least the link's
/// lookahead. The longer the lookaheads, the further nodes can run without hearing from each other.
pub struct Model<P> {
    pub(super) lps: Vec<P>,
    pub(super) graph: Graph,
}

impl<P: Process> Default for Model<P> {
    fn default() -> Model<P> {
        Model::new()
    }
}

impl<P: Process> Model<P> {
    /// A model with no LPs.
    pub fn new() -> Model<P> {
        Model { lps: Vec::new(), graph: Graph::default() }
    }

    /// Adds an LP. Ids count up from 0.
    pub fn add(&mut self, process: P) -> LpId {
        self.lps.push(process);
        LpId(self.lps.len() as u32 - 1)
    }

    /// Adds an LP with a name of its own, for mappings, errors and reports.
    pub fn add_named(&mut self, name: impl Into<String>, process: P) -> LpId {
        self.graph.names.resize(self.lps.len(), None);
        self.graph.names.push(Some(name.into().into()));
        self.add(process)
    }

    /// Lets `from` send to `to` with delays of `lookahead` or more. Of repeated links, the least lookahead holds.
    pub fn link(&mut self, from: LpId, to: LpId, lookahead: Time) {
        self.graph.links.push(Link { from, to, lookahead, room: None });
    }

    /// As [`link`](Model::link), and declares the most messages of each [`Class`](super::Class) that are ever on their
    /// way on it: sent at or before some time, to arrive at or after it. [`Flow::Reserve`](crate::Flow::Reserve) sets
    /// that space aside. The room of repeated links adds up.
    pub fn link_with_room(&mut self, from: LpId, to: LpId, lookahead: Time, original: u32, propagated: u32) {
        self.graph.links.push(Link { from, to, lookahead, room: Some([original, propagated]) });
    }

    /// Lets any LP send to any other with delays of `lookahead` or more. It takes no memory for each pair.
    pub fn link_all(&mut self, lookahead: Time) {
        self.graph.any_lookahead = Some(self.graph.any_lookahead.map_or(lookahead, |old| old.min(lookahead)));
    }

    /// Tells [`Mapping::Auto`](crate::Mapping::Auto) how much work to expect of an LP. The default is 1.
    pub fn weigh(&mut self, lp: LpId, weight: f64) {
        if self.graph.weights.len() <= lp.index() && lp.index() < MAX_LPS {
            self.graph.weights.resize(lp.index() + 1, 1.0);
        }
        if let Some(slot) = self.graph.weights.get_mut(lp.index()) {
            *slot = weight;
        }
    }

    /// Makes [`Mapping::Auto`](crate::Mapping::Auto) put each LP on node `place(lp, nodes) % nodes`.
    pub fn place_with(&mut self, place: impl Fn(LpId, usize) -> usize + Send + Sync + 'static) {
        self.graph.placement = Some(Arc::new(place));
    }

    /// Sets the unit in which errors and results give simulated times.
    pub fn set_scale(&mut self, scale: Scale) {
        self.graph.scale = scale;
    }

    /// Leaves what LPs record before `time` out of the statistics, so that they describe the steady state.
    ///
    /// It changes no event. The points of a [time series](super::Context::plot) still cover the whole run, which helps
    /// to choose the warm-up.
    pub fn warm_up(&mut self, time: Time) {
        self.graph.warmup = time;
    }

    /// The model's shape alone, with which to test a policy.
    ///
    /// # Errors
    /// If a run would refuse the model.
    pub fn into_graph(self) -> Result<Graph, Problem> {
        Ok(self.into_parts()?.1)
    }

    /// Checks the model, and parts its state from its shape.
    pub(crate) fn into_parts(self) -> Result<(Vec<P>, Graph), Problem> {
        let Model { lps, mut graph } = self;
        graph.lps = lps.len();
        check(&graph)?;
        graph.index();
        Ok((lps, graph))
    }
}

fn check(graph: &Graph) -> Result<(), Problem> {
    let lps = graph.lps;
    if !(1..=MAX_LPS).contains(&lps) {
        return Err(Problem::new(format!("the model has {lps} LPs"), format!("give it from 1 to {MAX_LPS}")));
    }
    if let Some(link) = graph.links.iter().find(|link| link.from.max(link.to).index() >= lps) {
        return Err(Problem::new(
            format!("the link from LP {} to LP {} names an LP that was never added", link.from.0, link.to.0),
            format!("link only LPs 0 to {}", lps - 1),
        ));
    }
    if let Some(lp) = graph.weights.iter().position(|weight| !(weight.is_finite() && *weight >= 0.0)) {
        return Err(Problem::new(
            format!("LP {lp} has the weight {}", graph.weights[lp]),
            "give a finite weight of 0 or more",
        ));
    }
    if graph.weights.len() > lps {
        let cause = format!("LP {} has a weight, but was never added", graph.weights.len() - 1);
        return Err(Problem::new(cause, format!("weigh only LPs 0 to {}", lps - 1)));
    }
    let mut seen = HashSet::new();
    match graph.names.iter().flatten().find(|&name| !seen.insert(name)) {
        Some(name) => Err(Problem::new(format!("two LPs are called `{name}`"), "give each LP a name of its own")),
        None => Ok(()),
    }
}
