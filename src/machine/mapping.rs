//! Where LPs start.

use super::{Machine, cube::gray_order, group_into_ranks, partition::partition};
use crate::{
    host::cores,
    input::{Problem, suggest_or},
    lp::Graph,
};
use rand::{SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Deserializer, Serialize, de};
use std::{borrow::Cow, collections::HashMap, fmt, iter};

/// The node on which each LP starts. It changes a run's speed, and never its answer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mapping {
    /// The model's own placement if it has one; otherwise a partition that evens out load and cuts few and long links.
    #[default]
    Auto,
    /// Equal runs of consecutive LPs.
    Block,
    /// Equal runs of consecutive LPs on nodes in Gray-code order, so that a pipeline's stages are one hop apart.
    Gray,
    /// LP `i` on node `i % nodes`.
    RoundRobin,
    /// Equal shares, drawn from the seed.
    Random,
    /// For each node, the names of its LPs. An LP's number will do for its name.
    #[serde(untagged)]
    Explicit(Vec<Vec<String>>),
}

impl Mapping {
    /// Each LP's node.
    pub(crate) fn assign(&self, graph: &Graph, nodes: usize, seed: u64) -> Result<Vec<usize>, Problem> {
        let blocks = (0..graph.lp_count()).map(|lp| lp * nodes / graph.lp_count());
        Ok(match self {
            Mapping::Explicit(lists) => explicit(lists, graph, nodes).map_err(|bad| bad.at_key("machine.mapping"))?,
            _ if nodes == 1 => vec![0; graph.lp_count()],
            Mapping::Auto => match &graph.placement {
                Some(place) => graph.ids().map(|lp| place(lp, nodes) % nodes).collect(),
                None => partition(graph, nodes),
            },
            Mapping::Block => blocks.collect(),
            Mapping::Gray => {
                let order = gray_order(nodes);
                blocks.map(|block| order[block]).collect()
            }
            Mapping::RoundRobin => (0..graph.lp_count()).map(|lp| lp % nodes).collect(),
            Mapping::Random => {
                let mut homes: Vec<usize> = blocks.collect();
                homes.shuffle(&mut Pcg64Mcg::seed_from_u64(seed));
                homes
            }
        })
    }
}

impl Machine {
    /// Each LP's node at the start of a run on so many `ranks`.
    pub(crate) fn first_mapping(&self, graph: &Graph, seed: u64, ranks: usize) -> Result<Vec<usize>, Problem> {
        let (nodes, is_auto) = (self.node_count(), self.mapping == Mapping::Auto);
        let may_follow_speeds = is_auto && graph.placement.is_none() && ranks == 1 && self.pins();
        let speeds = may_follow_speeds.then(|| cores::speeds(&self.cores, nodes)).flatten();
        if let Some(homes) = speeds.and_then(|speeds| by_speeds(graph, &speeds)) {
            return Ok(homes);
        }
        let mut homes = self.mapping.assign(graph, nodes, seed)?;
        if ranks > 1 && is_auto {
            group_into_ranks(graph, &mut homes, nodes, ranks);
        }
        Ok(homes)
    }
}

/// Gives each node as many neighbouring parts as its speed, unless all are equally fast or the parts would be too coarse.
fn by_speeds(graph: &Graph, speeds: &[usize]) -> Option<Vec<usize>> {
    const FEWEST_LPS_PER_PART: usize = 8;
    let owners = Vec::from_iter(speeds.iter().enumerate().flat_map(|(node, &speed)| iter::repeat_n(node, speed)));
    (speeds.iter().any(|&speed| speed != speeds[0]) && graph.lp_count() >= FEWEST_LPS_PER_PART * owners.len())
        .then(|| partition(graph, owners.len()).into_iter().map(|part| owners[part]).collect())
}

fn explicit(lists: &[Vec<String>], graph: &Graph, nodes: usize) -> Result<Vec<usize>, Problem> {
    if lists.len() > nodes {
        return Err(Problem::new(
            format!("the mapping lists {} nodes, but the machine has {nodes}", lists.len()),
            format!("use {} nodes, or the mapping \"auto\"", lists.len()),
        ));
    }
    let by_name: HashMap<Cow<'_, str>, usize> = graph.ids().map(|lp| (graph.name(lp), lp.index())).collect();
    let mut homes = vec![None; graph.lp_count()];
    for (node, name) in lists.iter().enumerate().flat_map(|(node, list)| list.iter().map(move |name| (node, name))) {
        let by_number = || name.parse().ok().filter(|&lp| lp < graph.lp_count());
        let Some(lp) = by_name.get(name.as_str()).copied().or_else(by_number) else {
            let remedy = suggest_or(name, graph.ids().map(|lp| graph.name(lp)), "list only the model's LPs");
            return Err(Problem::new(format!("no LP is called `{name}`"), remedy));
        };
        if let Some(first) = homes[lp].replace(node) {
            return Err(Problem::new(
                format!("`{name}` is mapped twice, to nodes {first} and {node}"),
                "list each LP once",
            ));
        }
    }
    let unmapped = |lp| Problem::new(format!("`{}` is not mapped to any node", graph.name(lp)), "list every LP");
    graph.ids().map(|lp| homes[lp.index()].ok_or_else(|| unmapped(lp))).collect()
}

impl<'de> Deserialize<'de> for Mapping {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Mapping, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "an LP's name or number")]
        enum Name {
            Text(String),
            Number(u32),
        }

        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Mapping;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a mapping's name, or a list of LP names for each node")
            }

            fn visit_str<E: de::Error>(self, word: &str) -> Result<Mapping, E> {
                const WORDS: &[&str] = &["auto", "block", "gray", "round-robin", "random"];
                let kinds = [Mapping::Auto, Mapping::Block, Mapping::Gray, Mapping::RoundRobin, Mapping::Random];
                let found = WORDS.iter().zip(kinds).find(|(known, _)| **known == word);
                found.map(|(_, kind)| kind).ok_or_else(|| E::unknown_variant(word, WORDS))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut nodes: A) -> Result<Mapping, A::Error> {
                let mut lists = Vec::new();
                while let Some(names) = nodes.next_element::<Vec<Name>>()? {
                    let text = |name| match name {
                        Name::Text(text) => text,
                        Name::Number(number) => number.to_string(),
                    };
                    lists.push(names.into_iter().map(text).collect());
                }
                Ok(Mapping::Explicit(lists))
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loads_follow_the_speeds_of_unequal_cores() {
        let mut graph = Graph::default();
        graph.lps = 800;
        let homes = by_speeds(&graph, &[3, 3, 2]).unwrap();
        assert_eq!([0, 1, 2].map(|node| homes.iter().filter(|&&home| home == node).count()), [300, 300, 200]);
        assert_eq!(by_speeds(&graph, &[2, 2]), None);
    }
}
