//! Statistics over task records, during a run or from its saved file.
//!
//! Every sum is a whole number, so the order in which records are added and merged cannot change a digit.

use super::{
    config::Config,
    record::{Fate, Record},
};
use crate::models::figures::mean;
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The most rows under `periods`. More are joined in twos, fours and so on.
const MAX_PERIODS: u64 = 100;
/// The share of unfinished tasks beyond which the response times of the others are too hopeful.
const MOST_UNFINISHED: f64 = 0.05;
/// Steps in a unit of time, for sums and for the histogram.
const SUM_STEPS: f64 = 1e9;
const HISTOGRAM_STEPS: f64 = 1e6;

/// Which tasks count, by their time of arrival.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Window {
    pub warmup: f64,
    pub until: f64,
    /// The length of a row under `periods`.
    pub interval: Option<f64>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Tally {
    arrived: u64,
    completed: u64,
    rejected: u64,
    moved: u64,
    deadlines: u64,
    missed: u64,
    messages: u64,
    /// Tasks from elsewhere that were completed here, and tasks from here that were completed elsewhere.
    imported: u64,
    exported: u64,
    response: u128,
    wait: u128,
}

impl Tally {
    fn of(record: &Record<'_>) -> Tally {
        let completed = record.fate == Fate::Completed;
        let since_arrival =
            |time: f64| if completed { ((time - record.arrived) * SUM_STEPS).round() as u128 } else { 0 };
        // A task that the end of the run cut off before its deadline has neither met nor missed it.
        let missed = record.deadline.is_some_and(|deadline| record.ended > deadline || record.fate == Fate::Rejected);
        Tally {
            arrived: 1,
            completed: completed.into(),
            rejected: (record.fate == Fate::Rejected).into(),
            moved: (record.moves > 0).into(),
            deadlines: (missed || (completed && record.deadline.is_some())).into(),
            missed: missed.into(),
            messages: record.messages,
            response: since_arrival(record.ended),
            wait: since_arrival(record.started.unwrap_or(record.ended)),
            ..Tally::default()
        }
    }

    fn add(&mut self, other: &Tally) {
        self.arrived += other.arrived;
        self.completed += other.completed;
        self.rejected += other.rejected;
        self.moved += other.moved;
        self.deadlines += other.deadlines;
        self.missed += other.missed;
        self.messages = self.messages.saturating_add(other.messages);
        self.imported += other.imported;
        self.exported += other.exported;
        self.response += other.response;
        self.wait += other.wait;
    }

    fn mean(&self, sum: u128) -> Option<f64> {
        mean(sum, self.completed).map(|steps| steps / SUM_STEPS)
    }
}

#[derive(Default, Serialize, Deserialize)]
struct ByName(BTreeMap<String, Tally>);

impl ByName {
    fn add(&mut self, name: &str, tally: &Tally) {
        match self.0.get_mut(name) {
            Some(sum) => sum.add(tally),
            None => drop(self.0.insert(name.to_owned(), *tally)),
        }
    }

    /// A task counts where it came from.
    fn add_trade(&mut self, from: &str, to: &str, tally: &Tally) {
        let traded = if from == to { 0 } else { tally.completed };
        self.add(from, &Tally { exported: traded, ..*tally });
        if traded > 0 {
            self.add(to, &Tally { imported: traded, ..Tally::default() });
        }
    }

    fn rows(&self, more: impl Fn(&Tally) -> [(&'static str, u64); 2]) -> Vec<Value> {
        let row = |(name, tally): (&String, &Tally)| {
            let mut row = row("name", json!(name), tally);
            more(tally).into_iter().for_each(|(key, count)| row[key] = count.into());
            row
        };
        self.0.iter().map(row).collect()
    }
}

fn row(key: &str, label: Value, tally: &Tally) -> Value {
    json!({ key: label, "arrived": tally.arrived, "completed": tally.completed, "mean_response": tally.mean(tally.response) })
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Analysis {
    window: Window,
    all: Tally,
    #[serde(with = "super::saved::histogram")]
    responses: Histogram<u64>,
    longest: f64,
    types: ByName,
    nodes: ByName,
    groups: ByName,
    /// Each is `2^doublings` intervals long, with the fewest doublings that keep within [`MAX_PERIODS`].
    periods: BTreeMap<u64, Tally>,
    doublings: u32,
}

impl Analysis {
    pub fn new(window: Window) -> Analysis {
        let responses = Histogram::new(2).expect("two digits are within a histogram's range");
        let (all, types, nodes, groups, periods) = Default::default();
        Analysis { window, all, responses, longest: 0.0, types, nodes, groups, periods, doublings: 0 }
    }

    pub fn add(&mut self, record: &Record<'_>) {
        let Window { warmup, until, interval } = self.window;
        if !(warmup..until).contains(&record.arrived) {
            return;
        }
        let tally = Tally::of(record);
        self.all.add(&tally);
        self.types.add(record.kind, &tally);
        self.nodes.add_trade(record.origin, record.node, &tally);
        self.groups.add_trade(record.origin_group, record.node_group, &tally);
        if let Some(interval) = interval {
            self.add_to_period(((record.arrived - warmup) / interval) as u64, &tally);
        }
        if record.fate == Fate::Completed {
            let response = record.ended - record.arrived;
            self.longest = self.longest.max(response);
            let steps = ((response * HISTOGRAM_STEPS) as u64).min(1 << 60);
            self.responses.record(steps).expect("the histogram grows to fit");
        }
    }

    pub(super) fn merge(&mut self, other: Analysis) {
        self.all.add(&other.all);
        self.responses.add(&other.responses).expect("the histogram grows to fit");
        self.longest = self.longest.max(other.longest);
        let pairs = [(&mut self.types, other.types), (&mut self.nodes, other.nodes), (&mut self.groups, other.groups)];
        for (own, others) in pairs {
            others.0.iter().for_each(|(name, tally)| own.add(name, tally));
        }
        // The last goes first: it widens these periods to at least the other's.
        other.periods.iter().rev().for_each(|(period, tally)| self.add_to_period(period << other.doublings, tally));
    }

    /// The results' lists, with a row for every type, node, group and period of a run that got to `reached`.
    pub(super) fn whole_lists(&mut self, config: &Config, reached: f64) -> Vec<(&'static str, Value)> {
        let empty = &Tally::default();
        config.types.iter().for_each(|kind| self.types.add(&kind.name, empty));
        config.nodes.iter().for_each(|node| self.nodes.add(&node.name, empty));
        config.groups.iter().for_each(|group| self.groups.add(group, empty));
        if let Some(interval) = self.window.interval.filter(|_| reached > self.window.warmup) {
            // Rounding must not add a period that starts as the run ends.
            self.add_to_period(((reached - self.window.warmup) / interval * (1.0 - 1e-12)) as u64, empty);
        }
        for period in 0..self.periods.last_key_value().map_or(0, |(&last, _)| last) {
            self.periods.entry(period).or_default();
        }
        let mut results = self.results();
        ["types", "nodes", "groups", "periods"].map(|key| (key, results[key].take())).into()
    }

    fn add_to_period(&mut self, interval: u64, tally: &Tally) {
        while interval >> self.doublings >= MAX_PERIODS {
            self.doublings += 1;
            for (period, tally) in std::mem::take(&mut self.periods) {
                self.periods.entry(period / 2).or_default().add(&tally);
            }
        }
        self.periods.entry(interval >> self.doublings).or_default().add(tally);
    }

    /// What makes the response times misleading.
    pub fn warnings(&self) -> Vec<String> {
        let Tally { arrived, completed, rejected, .. } = self.all;
        let unfinished = arrived - completed - rejected;
        let mut warnings = Vec::new();
        if arrived == 0 {
            warnings.push("no task arrived after the warm-up; give a node a load, or run for longer".to_owned());
        } else if unfinished as f64 > MOST_UNFINISHED * arrived as f64 {
            warnings.push(format!(
                "{unfinished} of the {arrived} tasks were unfinished at the end, and the response times leave them out; \
                 either a node or a line is overloaded, or the run is too short"
            ));
        }
        if rejected > 0 {
            warnings.push(format!(
                "{rejected} of the {arrived} tasks were rejected, and the response times leave them out; give their \
                 nodes the resources that they need, or an agent with a peer that has them"
            ));
        }
        warnings
    }

    pub fn results(&self) -> Value {
        let (all, any) = (&self.all, self.all.completed > 0);
        let quantile = |share| {
            let steps = self.responses.median_equivalent(self.responses.value_at_quantile(share));
            any.then(|| (steps as f64 / HISTOGRAM_STEPS).min(self.longest))
        };
        let trade = |tally: &Tally| [("exported", tally.exported), ("imported", tally.imported)];
        let period = |(&period, tally): (&u64, &Tally)| {
            let from = self.window.warmup + (period << self.doublings) as f64 * self.window.interval.unwrap_or(0.0);
            row("from", json!(from), tally)
        };
        json!({
            "warmup": self.window.warmup,
            "tasks_arrived": all.arrived,
            "tasks_completed": all.completed,
            "tasks_rejected": all.rejected,
            "tasks_unfinished": all.arrived - all.completed - all.rejected,
            "tasks_moved": all.moved,
            "mean_response": all.mean(all.response),
            "mean_wait": all.mean(all.wait),
            "p50_response": quantile(0.5),
            "p90_response": quantile(0.9),
            "p99_response": quantile(0.99),
            "max_response": any.then_some(self.longest),
            "deadlines": all.deadlines,
            "deadlines_missed": all.missed,
            "messages_home": all.messages,
            "types": self.types.rows(|tally| [("moved", tally.moved), ("deadlines_missed", tally.missed)]),
            "nodes": self.nodes.rows(trade),
            "groups": self.groups.rows(trade),
            "periods": self.periods.iter().map(period).collect::<Vec<_>>(),
        })
    }
}
