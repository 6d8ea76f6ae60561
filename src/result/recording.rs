//! Merging the LPs' records into a result.

use super::{Failure, Outcome, Record, RecordPoint, RunResult};
use crate::lp::{
    Graph, Ledger, Scale, Time,
    record::{Data, Misuse, Statistics},
};
use std::collections::BTreeMap;

/// A name is listed for this many LPs at most, which keeps the result of a huge model small.
const MOST_LISTED: usize = 1000;
/// A time series keeps its points for this many LPs at most.
const MOST_PLOTTED: usize = 8;

/// One name's records so far.
struct Merged {
    data: Data,
    lp_count: usize,
}

impl RunResult {
    /// Adds what the LPs recorded in a run that got to `reached`. Their `ledgers` come in order of id.
    pub(crate) fn add_records<'a>(&mut self, ledgers: impl Iterator<Item = &'a Ledger>, graph: &Graph, reached: Time) {
        let duration = graph.scale.units(reached - graph.warmup);
        let mut by_name: BTreeMap<&str, Merged> = BTreeMap::new();
        for ledger in ledgers {
            for (name, data) in ledger.records() {
                let mut data = data.clone();
                if let Data::Level(level) = &mut data {
                    level.hold_until(reached, graph.warmup);
                }
                let merged = by_name.entry(name).or_insert_with(|| Merged { data: data.clone(), lp_count: 0 });
                if merged.lp_count > 0
                    && let Err(misuse) = merged.data.merge(&data)
                {
                    self.refuse_record(&graph.name(ledger.id), &misuse.describe(name));
                    continue;
                }
                merged.lp_count += 1;
                if merged.lp_count <= MOST_LISTED {
                    let mut record = summarise(&data, 1, duration);
                    if merged.lp_count <= MOST_PLOTTED {
                        record.points = points(&data, graph);
                    }
                    let own = self.recorded.lps.entry(graph.name(ledger.id).into_owned()).or_default();
                    own.insert(name.to_owned(), record);
                }
            }
        }
        for (name, Merged { data, lp_count }) in by_name {
            let percentile = |percent: u32| statistics(&data)?.quantile(10 * percent);
            let record = Record {
                lp_count: Some(lp_count),
                percentiles: (0..=100).filter_map(percentile).collect(),
                points: points(&data, graph),
                ..summarise(&data, lp_count, duration)
            };
            self.recorded.all.insert(name.to_owned(), record);
        }
        if !self.recorded.is_empty() {
            self.recorded.warm_up = graph.scale.units(graph.warmup);
        }
        if self.outcome.is_complete() {
            self.warnings.extend(warm_up_warning(graph.warmup, reached, graph.scale));
        }
    }

    /// Two LPs that use one name in different ways are first seen together here, once the run is over.
    fn refuse_record(&mut self, lp: &str, what: &str) {
        if self.outcome.is_complete() {
            self.outcome = Outcome::Failed;
            let message = format!("`{lp}` {what}");
            self.error = Some(Failure { code: Misuse::CODE.to_owned(), lp: Some(lp.to_owned()), time: None, message });
        }
    }
}

/// The warning for a run whose `end` is not beyond its `warmup`. It reads the same before and after the run, so that a
/// study which meets both gives it once.
pub(crate) fn warm_up_warning(warmup: Time, end: Time, scale: Scale) -> Option<String> {
    (warmup > Time::ZERO && end <= warmup).then(|| {
        format!(
            "the run ends at time {}, and the warm-up lasts until {}, so the recorded statistics cover no time; \
             shorten the warm-up or lengthen the run",
            scale.show(end),
            scale.show(warmup)
        )
    })
}

fn statistics(data: &Data) -> Option<&Statistics> {
    match data {
        Data::Counter(_) => None,
        Data::Tally(tally) => Some(tally),
        Data::Level(level) => Some(&level.held),
        Data::Series(series) => Some(&series.tally),
    }
}

/// The figures of `data`, which `lp_count` LPs recorded over `duration`.
fn summarise(data: &Data, lp_count: usize, duration: f64) -> Record {
    let finite = |value: f64| value.is_finite().then_some(value);
    let statistics = statistics(data);
    let moments = statistics.map(|statistics| statistics.moments).filter(|moments| moments.weight > 0.0);
    let quantile = |thousandths| statistics?.quantile(thousandths);
    let mut record = Record {
        kind: data.kind(),
        mean: moments.and_then(|moments| finite(moments.mean())),
        min: quantile(0),
        max: quantile(1000),
        p50: quantile(500),
        p90: quantile(900),
        p95: quantile(950),
        p99: quantile(990),
        p999: quantile(999),
        ..Record::default()
    };
    match data {
        Data::Counter(total) => record.count = *total,
        Data::Level(level) => {
            record.count = level.settings;
            record.sum = record.mean.map(|mean| mean * lp_count as f64);
            record.sd = moments.and_then(|moments| finite((moments.squares / moments.weight).sqrt()));
            return record;
        }
        Data::Tally(_) | Data::Series(_) => {
            record.count = moments.map_or(0, |moments| moments.weight as u64);
            record.sum = finite(moments.map_or(0.0, |moments| moments.sum));
            record.sd = moments.and_then(|moments| finite((moments.squares / (moments.weight - 1.0)).sqrt()));
        }
    }
    Record { rate: finite(record.count as f64 / duration), ..record }
}

fn points(data: &Data, graph: &Graph) -> Vec<RecordPoint> {
    let Data::Series(series) = data else { return Vec::new() };
    let points = series.intervals().map(|(start, moments)| RecordPoint {
        time: graph.scale.units(start),
        count: moments.weight as u64,
        mean: moments.mean().max(moments.min).min(moments.max),
        min: moments.min,
        max: moments.max,
    });
    points.collect()
}
