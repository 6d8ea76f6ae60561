//! A run in Chrome's trace event format, which Perfetto opens.

use crate::result::{Migration, RunResult, Span};
use serde_json::{Value, json};

/// Perfetto takes thread 0 for the kernel's idle task, and the thread with its process's number for the main one.
const PROCESS: usize = 1;
const FIRST_THREAD: usize = 2;

/// Writes a run as a Chrome trace, for <https://ui.perfetto.dev>.
///
/// Each node is a track, with its migrations as instants. Its pi, buffer and LPs are counters. What each node did when
/// is there only if the run was made with [`Simulation::trace`](crate::Simulation::trace), and not read back from JSON.
pub fn trace(result: &RunResult) -> String {
    let name = if result.name.is_empty() { "nullcube" } else { &result.name };
    let name = result.times().word().map_or(name.to_owned(), |word| format!("{name} ({word} times)"));
    let process = json!({ "ph": "M", "name": "process_name", "pid": PROCESS, "args": { "name": name } });
    let nodes = result.nodes.len();
    let events = [process]
        .into_iter()
        .chain((0..nodes).flat_map(track))
        .chain(result.trace.iter().enumerate().flat_map(|(node, spans)| slices(node, spans)))
        .chain(result.migrations.iter().filter(|moved| moved.to < nodes).map(instant))
        .chain(counters(result));
    let lines: Vec<String> = events.map(|event| event.to_string()).collect();
    format!("{{\"traceEvents\":[\n{}\n]}}\n", lines.join(",\n"))
}

/// Whole microseconds, so that a slice ends exactly where the next begins.
fn micros(seconds: f64) -> u64 {
    (seconds * 1e6).round() as u64
}

fn track(node: usize) -> [Value; 2] {
    [("thread_name", json!({ "name": format!("node {node}") })), ("thread_sort_index", json!({ "sort_index": node }))]
        .map(
            |(name, args)| json!({ "ph": "M", "name": name, "pid": PROCESS, "tid": FIRST_THREAD + node, "args": args }),
        )
}

/// Perfetto drops a slice that overlaps another in part, so each starts no earlier than the last one's end.
fn slices(node: usize, spans: &[Span]) -> impl Iterator<Item = Value> {
    let mut reached = 0;
    spans.iter().filter_map(move |span| {
        let start = micros(span.start_seconds).max(reached);
        reached = micros(span.start_seconds + span.seconds).max(start);
        let (name, thread, length) = (span.activity.label(), FIRST_THREAD + node, reached - start);
        (length > 0)
            .then(|| json!({ "ph": "X", "name": name, "pid": PROCESS, "tid": thread, "ts": start, "dur": length }))
    })
}

fn instant(moved: &Migration) -> Value {
    json!({
        "ph": "i", "s": "t", "cat": "migration", "name": format!("{} arrives", moved.lp),
        "pid": PROCESS, "tid": FIRST_THREAD + moved.to, "ts": micros(moved.at_seconds),
        "args": { "lp": moved.lp, "from": moved.from, "to": moved.to },
    })
}

/// A counter holds its value until the next. So pi, which is over the stretch before a point, is set at its start.
fn counters(result: &RunResult) -> impl Iterator<Item = Value> {
    let starts = [0.0].into_iter().chain(result.series.iter().map(|point| point.at_seconds));
    result.series.iter().zip(starts).flat_map(|(point, start)| {
        let pi = point.nodes.iter().map(|node| node.pi);
        [
            counter("pi", start, pi.map(|pi| if pi.is_finite() { pi } else { 0.0 })),
            counter("buffer", point.at_seconds, point.nodes.iter().map(|node| node.buffered)),
            counter("LPs", point.at_seconds, point.nodes.iter().map(|node| node.lps)),
        ]
    })
}

fn counter(name: &str, seconds: f64, by_node: impl Iterator<Item = impl Into<Value>>) -> Value {
    let values: Value = by_node.enumerate().map(|(node, value)| (format!("node {node}"), value)).collect();
    json!({ "ph": "C", "name": name, "pid": PROCESS, "ts": micros(seconds), "args": values })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::result::{Activity, NodePoint, NodeResult, Point};

    fn events(result: &RunResult, phase: &str) -> Vec<Value> {
        let trace: Value = serde_json::from_str(&trace(result)).unwrap();
        trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == phase).cloned().collect()
    }

    #[test]
    fn slices_of_a_track_never_overlap() {
        let span = |start: f64, length: f64| Span {
            activity: Activity::Executing,
            start_seconds: start / 1e6,
            seconds: length / 1e6,
        };
        let spans = vec![span(0.0, 10.6), span(10.4, 0.3), span(10.4, 9.6)];
        let result = RunResult { trace: vec![Vec::new(), spans], ..RunResult::default() };
        let slices: Vec<_> =
            events(&result, "X").iter().map(|slice| json!([slice["tid"], slice["ts"], slice["dur"]])).collect();
        assert_eq!(slices, [json!([3, 0, 11]), json!([3, 11, 9])]);
    }

    #[test]
    fn migrations_are_instants_and_pi_is_a_counter() {
        let point = |at_seconds, pi| Point {
            at_seconds,
            nodes: vec![NodePoint { pi, ..NodePoint::default() }],
            ..Point::default()
        };
        let moved = |to| Migration { lp: "\"cpu\"".into(), from: 0, to, at_seconds: 0.5 };
        let result = RunResult {
            emulated: true,
            nodes: vec![NodeResult::default(); 2],
            migrations: vec![moved(1), moved(usize::MAX)],
            series: vec![point(1.0, 0.25), point(2.0, 1.5)],
            ..RunResult::default()
        };
        let [instant] = &events(&result, "i")[..] else { panic!("only one migration has a node") };
        assert_eq!(json!([instant["tid"], instant["ts"], instant["args"]["lp"]]), json!([3, 500_000, "\"cpu\""]));
        let pi = events(&result, "C").into_iter().filter(|counter| counter["name"] == "pi");
        let pi: Vec<_> = pi.map(|counter| json!([counter["ts"], counter["args"]["node 0"]])).collect();
        assert_eq!(pi, [json!([0, 0.25]), json!([1_000_000, 1.5])]);
        assert_eq!(events(&result, "M")[0]["args"]["name"], "nullcube (emulated times)");
    }
}
