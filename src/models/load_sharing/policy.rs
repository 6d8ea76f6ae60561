//! The four policies that make up a distribution agent, and the well-known strategies as choices of them.
//!
//! The strategies are those of Eager, Lazowska and Zahorjan (1986), whom the paper cites. A node's load is the number
//! of tasks on it.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// The greatest threshold, and the most probes or moves.
pub(super) const MAX_COUNT: u32 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Policies {
    pub information: Information,
    pub transfer: Transfer,
    pub threshold: u32,
    pub selection: Selection,
    /// A task that has moved this often is not selected.
    pub moves: u32,
    pub location: Location,
}

/// How an agent learns its peers' loads.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Information {
    None,
    /// It asks up to this many, drawn at random, when it needs to know.
    Poll(u32),
    /// Each tells its peers at this interval.
    Periodic(f64),
    /// Each tells its peers when its load has changed by this much.
    OnChange(u32),
}

/// When an agent acts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Transfer {
    /// When a task arrives to find the threshold reached, or its deadline out of reach.
    Sender,
    /// When the load is under the threshold, as a task ends and at each `retry`.
    Receiver {
        retry: f64,
    },
    Symmetric {
        retry: f64,
    },
}

impl Transfer {
    pub fn sends(self) -> bool {
        !matches!(self, Transfer::Receiver { .. })
    }

    /// The interval at which it looks for work, if it ever does.
    pub fn retry(self) -> Option<f64> {
        match self {
            Transfer::Sender => None,
            Transfer::Receiver { retry } | Transfer::Symmetric { retry } => Some(retry),
        }
    }
}

/// Which task moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Selection {
    Newest,
    /// The one with the most execution left.
    Longest,
    /// The one with the fewest bytes.
    Smallest,
}

/// Which of the suitable peers is the partner.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Location {
    Random,
    /// Polls go out one at a time, and stop at the first suitable peer.
    First,
    /// The least loaded to give to, or the most loaded to take from.
    Best,
}

impl Location {
    /// `suitable` holds (peer, load) in random order, so that ties favour nobody.
    pub fn choose(self, suitable: &[(usize, u32)], giving: bool, rng: &mut impl Rng) -> Option<usize> {
        let chosen = match self {
            _ if suitable.is_empty() => None,
            Location::Random => suitable.get(rng.random_range(0..suitable.len())),
            Location::First => suitable.first(),
            Location::Best if giving => suitable.iter().min_by_key(|(_, load)| load),
            Location::Best => suitable.iter().max_by_key(|(_, load)| load),
        };
        chosen.map(|&(peer, _)| peer)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Strategy {
    None,
    #[serde(alias = "aleatory")]
    Random,
    Threshold,
    Shortest,
    Receiver,
}

impl Strategy {
    pub fn policies(self, threshold: u32, probes: u32, moves: u32, retry: f64) -> Option<Policies> {
        let (information, transfer, location) = match self {
            Strategy::None => return None,
            Strategy::Random => (Information::None, Transfer::Sender, Location::Random),
            Strategy::Threshold => (Information::Poll(probes), Transfer::Sender, Location::First),
            Strategy::Shortest => (Information::Poll(probes), Transfer::Sender, Location::Best),
            Strategy::Receiver => (Information::Poll(probes), Transfer::Receiver { retry }, Location::First),
        };
        Some(Policies { information, transfer, threshold, selection: Selection::Newest, moves, location })
    }
}
