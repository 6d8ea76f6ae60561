//! Building a model: LPs, and the links between them.

use super::{Graph, LpId, Lps, MAX_LPS, Process, Scale, Time, graph::Link};
use crate::input::Problem;
use std::{
    collections::HashSet,
    ops::{Index, IndexMut},
    sync::Arc,
};

/// A set of LPs and the links on which they may send.
///
/// An LP may always send to itself, with any delay. Every other send needs a link, and a delay of at least the link's
/// lookahead. The longer the lookaheads, the further nodes can run without hearing from each other.
///
/// There are two ways to wire a cycle, in which an LP must know of one that is added later. Add the LPs first and change
/// them afterwards, as in `model[first].next = last`. Or [`reserve`](Model::reserve) an id, and [`fill`](Model::fill) it
/// later. For LPs of several types, see [`typed_model!`](crate::typed_model).
pub struct Model<P> {
    pub(super) lps: Lps<P>,
    /// The first mistake in building, which a run then reports.
    mistake: Option<Problem>,
    pub(crate) graph: Graph,
}

impl<P: Process> Default for Model<P> {
    fn default() -> Model<P> {
        Model::new()
    }
}

impl<P: Process> Model<P> {
    /// A model with no LPs.
    pub fn new() -> Model<P> {
        Model { lps: Lps::new(), mistake: None, graph: Graph::default() }
    }

    /// Adds an LP. Ids count up from 0.
    pub fn add(&mut self, process: P) -> LpId {
        self.lps.slots.push(Some(process));
        LpId(self.lps.slots.len() as u32 - 1)
    }

    /// Adds an LP with a name of its own, for mappings, errors and reports.
    pub fn add_named(&mut self, name: impl Into<String>, process: P) -> LpId {
        let lp = self.add(process);
        self.set_name(lp, name);
        lp
    }

    /// Adds `count` LPs that `build` makes from their ids when the run begins, and gives those ids. In a run over MPI,
    /// each rank then builds only its own. `build` must give the same LP on every rank.
    pub fn add_many(&mut self, count: u32, build: impl Fn(LpId) -> P + Send + Sync + 'static) -> Vec<LpId> {
        let count = count.min((MAX_LPS + 1).saturating_sub(self.lps.slots.len()) as u32);
        self.lps.add_builder(count, Box::new(build)).map(LpId).collect()
    }

    /// Takes the next id for an LP that [`fill`](Model::fill) will supply. The id can be linked and named at once.
    pub fn reserve(&mut self) -> LpId {
        self.lps.slots.push(None);
        LpId(self.lps.slots.len() as u32 - 1)
    }

    /// Supplies the LP for an id from [`reserve`](Model::reserve). A run refuses the model unless each reserved id is
    /// filled exactly once.
    pub fn fill(&mut self, lp: LpId, process: P) {
        match self.lps.slots.get_mut(lp.index()) {
            Some(place @ None) => *place = Some(process),
            _ => self.refuse(format!("LP {lp} was filled, but is not reserved"), "fill each id from `reserve` once"),
        }
    }

    /// Names an LP that has been added or reserved, for mappings, errors and reports.
    pub fn set_name(&mut self, lp: LpId, name: impl Into<String>) {
        if lp.index() >= self.lps.slots.len() {
            return self.refuse(format!("LP {lp} was named before it was added"), "add or reserve it first");
        }
        if self.graph.names.len() <= lp.index() {
            self.graph.names.resize(lp.index() + 1, None);
        }
        self.graph.names[lp] = Some(name.into().into());
    }

    /// How many LPs have been added or reserved. The next one gets this number as its id.
    pub fn lp_count(&self) -> u32 {
        self.lps.slots.len() as u32
    }

    fn refuse(&mut self, cause: String, remedy: &str) {
        self.mistake.get_or_insert_with(|| Problem::new(cause, remedy));
    }

    /// Lets `from` send to `to` with delays of `lookahead` or more. Of repeated links, the least lookahead holds.
    pub fn link(&mut self, from: LpId, to: LpId, lookahead: Time) {
        self.graph.declare(Link { from, to, lookahead }, None);
    }

    /// As [`link`](Model::link), and declares the most messages of each [`Class`](super::Class) that are ever on their
    /// way on it: sent at or before some time, to arrive at or after it. [`Flow::Reserve`](crate::Flow::Reserve) sets
    /// that space aside. The room of repeated links adds up.
    pub fn link_with_room(&mut self, from: LpId, to: LpId, lookahead: Time, original: u32, propagated: u32) {
        self.graph.declare(Link { from, to, lookahead }, Some([original, propagated]));
    }

    /// Lets any LP send to any other with delays of `lookahead` or more. It takes no memory for each pair.
    pub fn link_all(&mut self, lookahead: Time) {
        self.graph.any_lookahead = Some(self.graph.any_lookahead.map_or(lookahead, |old| old.min(lookahead)));
    }

    /// Tells [`Mapping::Auto`](crate::Mapping::Auto) how much work to expect of an LP. The default is 1. If no LP
    /// is weighed, each is expected to have work in proportion to the links that lead to it, up to a sixth of all links.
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

    /// Names that unit, such as `"min"`, for summaries and charts.
    pub fn name_time_unit(&mut self, name: impl Into<String>) {
        self.graph.time_unit = Some(name.into());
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
    pub(crate) fn into_parts(self) -> Result<(Lps<P>, Graph), Problem> {
        let Model { lps, mistake, mut graph } = self;
        if let Some(mistake) = mistake {
            return Err(mistake);
        }
        if let Some(lp) = lps.first_missing() {
            let cause = format!("`{}` was reserved, but never filled", graph.name(lp));
            return Err(Problem::new(cause, "supply it with `Model::fill`"));
        }
        graph.lps = lps.slots.len();
        check(&graph)?;
        graph.index();
        Ok((lps, graph))
    }
}

/// An LP that has been added. It panics for an id that is unknown or only reserved.
impl<P> Index<LpId> for Model<P> {
    type Output = P;

    #[track_caller]
    fn index(&self, lp: LpId) -> &P {
        let Some(Some(process)) = self.lps.slots.get(lp.index()) else {
            panic!("LP {lp} has not been added, filled or built")
        };
        process
    }
}

impl<P> IndexMut<LpId> for Model<P> {
    #[track_caller]
    fn index_mut(&mut self, lp: LpId) -> &mut P {
        if let Some(None) = self.lps.slots.get(lp.index()) {
            self.lps.slots[lp.index()] = self.lps.builder(lp).map(|build| build(lp));
        }
        let Some(Some(process)) = self.lps.slots.get_mut(lp.index()) else {
            panic!("LP {lp} has not been added or filled")
        };
        process
    }
}

pub(super) fn check(graph: &Graph) -> Result<(), Problem> {
    let lps = graph.lps;
    if !(1..=MAX_LPS).contains(&lps) {
        return Err(Problem::new(format!("the model has {lps} LPs"), format!("give it from 1 to {MAX_LPS}")));
    }
    if let Some(link) = graph.links().iter().find(|link| link.from.max(link.to).index() >= lps) {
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
