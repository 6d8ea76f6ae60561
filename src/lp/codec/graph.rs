//! A model's shape as it is saved.

use crate::{
    input::Problem,
    lp::{
        Graph, LpId, Scale, Time,
        graph::{Link, Room},
        model,
    },
};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

/// The parts of a graph that are small.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outline {
    pub lps: usize,
    scale: Scale,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time_unit: Option<String>,
    any_lookahead: Option<Time>,
    stoppers: BTreeMap<LpId, Time>,
    warmup: Time,
    /// The number of nodes that [`Lists::homes`] is for.
    nodes: usize,
}

/// A link with its room, if the model has declared that.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SavedLink {
    from: LpId,
    to: LpId,
    lookahead: Time,
    room: Option<Room>,
}

/// The parts that may be long, and are saved a piece at a time.
pub(crate) struct Lists<'a> {
    pub names: Cow<'a, [Option<Box<str>>]>,
    pub weights: Cow<'a, [f64]>,
    pub links: Cow<'a, [SavedLink]>,
    /// A function cannot be saved, so this is what the model's own placement says, if it has one.
    pub homes: Vec<usize>,
}

impl Graph {
    /// For a run on so many `nodes`.
    pub(crate) fn to_saved(&self, nodes: usize) -> (Outline, Lists<'_>) {
        let Graph { lps, scale, any_lookahead, warmup, .. } = *self;
        let homes = self.placement.iter().flat_map(|place| self.ids().map(|lp| place(lp, nodes) % nodes)).collect();
        let rooms = self.rooms();
        let links =
            Cow::from_iter(self.links().iter().enumerate().map(move |(index, &Link { from, to, lookahead })| {
                SavedLink { from, to, lookahead, room: rooms.map(|rooms| rooms[index]) }
            }));
        (
            Outline {
                lps,
                scale,
                time_unit: self.time_unit.clone(),
                any_lookahead,
                stoppers: self.stoppers.clone(),
                warmup,
                nodes,
            },
            Lists { names: (&self.names).into(), weights: (&self.weights).into(), links, homes },
        )
    }

    /// For a run on so many `nodes`. The model's own placement holds only if they are as many as before.
    pub(crate) fn from_saved(outline: Outline, lists: Lists<'_>, nodes: usize) -> Result<Graph, Problem> {
        let mut graph = Graph::default();
        Outline { lps: graph.lps, scale: graph.scale, any_lookahead: graph.any_lookahead, warmup: graph.warmup, .. } =
            outline;
        (graph.stoppers, graph.time_unit) = (outline.stoppers, outline.time_unit);
        graph.names = lists.names.into_owned();
        graph.weights = lists.weights.into_owned();
        for SavedLink { from, to, lookahead, room } in lists.links.into_owned() {
            graph.declare(Link { from, to, lookahead }, room);
        }
        let homes = lists.homes;
        if nodes == outline.nodes && homes.len() == graph.lps {
            graph.placement = Some(Arc::new(move |lp, _| homes[lp.index()]));
        }
        model::check(&graph)?;
        graph.index();
        Ok(graph)
    }
}
