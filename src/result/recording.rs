//! Merging the LPs' records into a result.

use super::{Failure, Outcome, Record, RecordPoint, RunResult};
use crate::lp::{
    Graph, Ledger, Scale, Time,
    record::{Data, MOST_LISTED, Misuse},
};
use std::collections::BTreeMap;

/// A time series keeps its points for this many LPs at most.
const MOST_PLOTTED: usize = 8;

/// One name's records so far.
struct Merged {
    data: Data,
    lp_count: usize,
    /// The sum of the LPs' own rates.
    rate: f64,
}

impl RunResult {
    /// Adds what the LPs recorded in a run that got to `reached`, with the postponed observations that fall before
    /// `due`. Their `ledgers` come in order of id, and keep what the nodes had pooled. Each `LP.NAME` that is `wanted`
    /// is listed in any case.
    pub(crate) fn add_records(
        &mut self,
        ledgers: &mut dyn Iterator<Item = &Ledger>,
        graph: &Graph,
        [reached, due]: [Time; 2],
        wanted: &[String],
    ) {
        let (duration, mut is_any_ahead) = (graph.scale.units(reached - graph.warmup), false);
        let mut by_name: BTreeMap<&str, Merged> = BTreeMap::new();
        for (ledger, recorder) in ledgers.filter_map(|ledger| Some((ledger, ledger.recorder()?))) {
            // In a run that was cut short, an LP may be ahead of the rest.
            let own_reached = reached.max(ledger.now);
            let own_duration = graph.scale.units(own_reached - graph.warmup);
            for (name, data) in recorder.records(graph.warmup, own_reached, due.max(ledger.now)) {
                let new = || Merged { data: data.clone(), lp_count: 0, rate: 0.0 };
                let merged = by_name.entry(name).or_insert_with(new);
                if merged.lp_count > 0
                    && let Err(misuse) = merged.data.merge(&data)
                {
                    self.refuse_record(&graph.name(ledger.id), &misuse.describe(name));
                    continue;
                }
                merged.lp_count += 1;
                if own_duration > 0.0 {
                    merged.rate += count(&data) as f64 / own_duration;
                }
                is_any_ahead |= own_reached > reached.max(graph.warmup);
                let is_wanted = |path: &String| path.eq_ignore_ascii_case(&format!("{}.{name}", graph.name(ledger.id)));
                if merged.lp_count <= MOST_LISTED || wanted.iter().any(is_wanted) {
                    let mut record = summarise(&data, 1, count(&data) as f64 / own_duration);
                    if merged.lp_count > MOST_LISTED {
                        // Its histogram is mixed with those of other LPs.
                        record = Record { p50: None, p90: None, p95: None, p99: None, p999: None, ..record };
                    }
                    if merged.lp_count <= MOST_PLOTTED {
                        record.points = points(&data, graph);
                    }
                    let own = self.recorded.lps.entry(graph.name(ledger.id).into_owned()).or_default();
                    own.insert(name.to_owned(), record);
                }
            }
        }
        for (name, Merged { data, lp_count, rate }) in by_name {
            // One division rounds less than a sum of many.
            let rate = if is_any_ahead { rate } else { count(&data) as f64 / duration };
            let percentile = |percent: u32| data.statistics()?.quantile(10 * percent);
            let record = Record {
                lp_count: Some(lp_count),
                percentiles: (0..=100).filter_map(percentile).collect(),
                points: points(&data, graph),
                ..summarise(&data, lp_count, rate)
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

fn count(data: &Data) -> u64 {
    match data {
        Data::Counter(count) | Data::Level { settings: count, .. } => *count,
        Data::Tally(tally) | Data::Series { tally, .. } => tally.moments.weight as u64,
    }
}

/// The figures of `data`, which `lp_count` LPs recorded at this `rate`.
fn summarise(data: &Data, lp_count: usize, rate: f64) -> Record {
    let finite = |value: f64| value.is_finite().then_some(value);
    let moments = data.statistics().map(|statistics| statistics.moments).filter(|moments| moments.weight > 0.0);
    let sd = |lost: f64| moments.and_then(|moments| finite((moments.squares / (moments.weight - lost)).sqrt()));
    let quantile = |thousandths| data.statistics()?.quantile(thousandths);
    let record = Record {
        kind: data.kind(),
        count: count(data),
        mean: moments.and_then(|moments| finite(moments.mean())),
        min: moments.map(|moments| moments.min),
        max: moments.map(|moments| moments.max),
        p50: quantile(500),
        p90: quantile(900),
        p95: quantile(950),
        p99: quantile(990),
        p999: quantile(999),
        ..Record::default()
    };
    match data {
        Data::Counter(_) => Record { rate: finite(rate), ..record },
        Data::Level { .. } => Record { sum: record.mean.map(|mean| mean * lp_count as f64), sd: sd(0.0), ..record },
        Data::Tally(tally) | Data::Series { tally, .. } => {
            Record { rate: finite(rate), sum: finite(tally.moments.sum()), sd: sd(1.0), ..record }
        }
    }
}

fn points(data: &Data, graph: &Graph) -> Vec<RecordPoint> {
    let Data::Series { intervals, .. } = data else { return Vec::new() };
    let points = intervals.iter().map(|(start, moments)| RecordPoint {
        time: graph.scale.units(start),
        count: moments.weight as u64,
        mean: moments.mean().max(moments.min).min(moments.max),
        min: moments.min,
        max: moments.max,
    });
    points.collect()
}
