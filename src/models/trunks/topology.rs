//! Switches and links, from the nodes and edges of a GML graph.

use super::{
    gml::{self, brief},
    lengths::{Parallel, lengths},
    record::Record,
};
use crate::{Problem, input::suggest_or, lp::Components};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap, HashSet},
};

/// The routing tables take four bytes times the square of this.
const MAX_SWITCHES: usize = 10_000;
/// The routing tables number links in 16 bits.
const MAX_LINKS: usize = 65_000;

pub(super) struct Topology {
    /// By switch, in the file's order. No two are alike.
    pub names: Vec<String>,
    /// The switches that place and take calls, in order. The others are junctions, which only carry them.
    pub terminals: Vec<usize>,
    /// At most one for each pair of switches, sorted by their ends.
    pub links: Vec<Link>,
    /// Where the links' lengths came from.
    pub length_source: String,
    /// What had to be assumed.
    pub warnings: Vec<String>,
}

pub(super) struct Link {
    /// The lower switch first.
    pub ends: [usize; 2],
    pub length: f64,
    pub trunks: u64,
}

impl Topology {
    /// An edge that does not say how many trunks it has gets `trunks`. `length` is the value of `model.length`.
    pub fn parse(text: &str, trunks: u32, length: Option<&str>) -> Result<Topology, Problem> {
        let entries = gml::parse(text)?;
        let graph = match &Record::root(&entries).records("graph")?[..] {
            &[graph] => graph,
            [] => return Err(Problem::new("it has no `graph [ ... ]`", "give a topology in GML")),
            [_, second, ..] => return Err(Problem::new("a second graph starts here", "keep one").on_line(second.line)),
        };
        let nodes = graph.records("node")?;
        if !(2..=MAX_SWITCHES).contains(&nodes.len()) {
            let cause = format!("the graph has {} nodes", nodes.len());
            return Err(Problem::new(cause, format!("give it from 2 to {MAX_SWITCHES}")).on_line(graph.line));
        }
        let bundles = bundles(&graph.records("edge")?, &numbers(&nodes)?)?;
        if !(1..=MAX_LINKS).contains(&bundles.len()) {
            let cause = format!("the graph links {} pairs of nodes", bundles.len());
            return Err(Problem::new(cause, format!("give it from 1 to {MAX_LINKS} edges")).on_line(graph.line));
        }
        let mut terminals = Vec::new();
        for (switch, node) in nodes.iter().enumerate() {
            // The Internet Topology Zoo draws a medium that joins several switches as a node with this key.
            terminals.extend((!node.flag("hyperedge")?).then_some(switch));
        }
        if terminals.len() < 2 {
            let remedy = "give it two or more nodes without `hyperedge 1`";
            return Err(Problem::new("the graph has no pair of nodes that place calls", remedy).on_line(graph.line));
        }
        let directed = graph.flag("directed")?;
        let lengths = lengths(&bundles, &nodes, length)?;
        let links = bundles.iter().zip(lengths.by_link).map(|(bundle, length)| {
            Ok(Link { ends: bundle.ends, length, trunks: count_trunks(&bundle.edges, trunks, directed)? })
        });
        let links = links.collect::<Result<_, Problem>>()?;
        Ok(Topology {
            names: names(&nodes)?,
            terminals,
            links,
            length_source: lengths.source,
            warnings: lengths.warnings,
        })
    }

    /// The terminals, in groups that no path joins. The largest comes first.
    pub fn islands(&self) -> Vec<Vec<usize>> {
        let both_ways = self.links.iter().flat_map(|&Link { ends: [a, b], .. }| [(a, b), (b, a)]);
        let joined = Components::of_edges(self.names.len(), both_ways);
        let mut islands = BTreeMap::<u32, Vec<usize>>::new();
        self.terminals.iter().for_each(|&switch| islands.entry(joined.of[switch]).or_default().push(switch));
        let mut islands: Vec<_> = islands.into_values().collect();
        islands.sort_by_key(|island| (Reverse(island.len()), island[0]));
        islands
    }

    pub fn switch(&self, name: &str) -> Result<usize, Problem> {
        self.names.iter().position(|known| known == name).ok_or_else(|| {
            let remedy = suggest_or(name, &self.names, format!("give a node's label, such as `{}`", self.names[0]));
            Problem::new(format!("no switch is called `{name}`"), remedy)
        })
    }
}

/// Each node's place in the file, by its id.
fn numbers<'a>(nodes: &[Record<'a>]) -> Result<HashMap<&'a str, usize>, Problem> {
    let mut numbers = HashMap::new();
    for (number, node) in nodes.iter().enumerate() {
        let (id, line) = node.require("id")?;
        if let Some(first) = numbers.insert(id, number) {
            let cause = format!("the node on line {} has the id {} too", nodes[first].line, brief(id));
            return Err(Problem::new(cause, "give each node its own id").on_line(line));
        }
    }
    Ok(numbers)
}

/// A node's label, or its id if it has none. A name that is taken gets the id added.
fn names(nodes: &[Record<'_>]) -> Result<Vec<String>, Problem> {
    let (mut names, mut taken) = (Vec::new(), HashSet::new());
    for node in nodes {
        let (id, label) = (node.require("id")?.0, node.text(&["label", "name"])?);
        let mut name =
            label.filter(|(label, _)| !label.is_empty()).map_or(id.into(), |(label, _)| gml::unescape(label));
        while !taken.insert(name.clone()) {
            name = format!("{name} ({id})");
        }
        names.push(name);
    }
    Ok(names)
}

/// The edges of each pair of nodes, sorted by their ends.
fn bundles<'a>(edges: &[Record<'a>], numbers: &HashMap<&str, usize>) -> Result<Vec<Parallel<'a>>, Problem> {
    let mut bundles = BTreeMap::<_, Vec<_>>::new();
    for &edge in edges {
        let end = |key| {
            let (id, line) = edge.require(key)?;
            let unknown = || Problem::new(format!("no node has the id {}", brief(id)), "give the `id` of a node");
            numbers.get(id).copied().ok_or_else(|| unknown().on_line(line))
        };
        let (source, target) = (end("source")?, end("target")?);
        if source != target {
            bundles.entry([source.min(target), source.max(target)]).or_default().push(edge);
        }
    }
    Ok(bundles.into_iter().map(|(ends, edges)| Parallel { ends, edges }).collect())
}

/// The trunks of all the edges between one pair of nodes.
fn count_trunks(edges: &[Record<'_>], usual: u32, directed: bool) -> Result<u64, Problem> {
    let whole = |count: f64| count.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(&count);
    let first_source = edges[0].require("source")?.0;
    let (mut forward, mut back) = (0, 0);
    for edge in edges {
        let trunks = edge.number(&["trunks"], "a whole number, 0 or more", whole)?.unwrap_or(usual.into());
        let sum = if edge.require("source")?.0 == first_source { &mut forward } else { &mut back };
        *sum += trunks as u64;
    }
    // A trunk carries both ways, so opposite arcs of a directed graph describe the same trunks.
    Ok(if directed { forward.max(back) } else { forward + back })
}
