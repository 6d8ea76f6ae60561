//! Pages of made-up results, which have every part that a real one may have.

use super::html;
use crate::result::{BenchResult, ExperimentResult, RunResult};
use rand::{RngExt, SeedableRng};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const MARKUP: &str = "\"'></title><script>&";

/// `text` stands wherever a result has free text.
fn run(text: &str, nodes: usize) -> Value {
    let time = json!({ "executing": 0.6, "messaging": 0.1, "waiting_for_clock": 0.3 });
    let point = |step: usize| {
        let node =
            |node: usize| json!({ "pi": (step * node % 13) as f64 / 10.0, "lps": node + step, "buffered": step });
        json!({ "at_seconds": step as f64 / 256.0, "local_share": 0.5, "nodes": Vec::from_iter((0..nodes).map(node)) })
    };
    let lp = |lp: usize| json!({ "name": text, "first_node": lp % nodes, "final_node": lp / 2 % nodes, "events": 9 });
    let links =
        [(0, 1), (0, 2), (1, 3), (2, 3), (3, 0)].map(|(from, to)| json!({ "from": from, "to": to, "lookahead": 1 }));
    let wait = |node, waits_for, reason| {
        let story = format!("{text} waits.");
        json!({ "node": node, "waits_for": waits_for, "reason": reason, "lp": text, "peer": text, "story": story })
    };
    let pool =
        json!({ "capacity": 5, "held": 5, "holders": [{ "from": text, "to": text, "messages": 4, "nulls": 1 }] });
    let bins = json!({ "count": 7, "bins": [[1.0, 3], [2.0, 0], [4.0, 4]] });
    let points = [0.0, 4.0].map(|time| json!({ "time": time, "count": 2, "mean": 1.5, "min": 1.0, "max": 2.0 }));
    let series = json!({ "kind": "series", "lp_count": 2, "count": 4, "mean": 1.5, "points": points });
    let tally = json!({ "kind": "tally", "lp_count": 1, "count": 3, "percentiles": [1.0, 2.0, 4.0] });
    let recorded = json!({
        "warm_up": 2.0, "all": { text: series, "~": tally }, "lps": { text: { text: series }, "~": { text: series } },
    });
    json!({
        "recorded": recorded,
        "name": text, "digest": text, "outcome": "hung", "emulated": true, "wall_seconds": 1.0, "events": 36,
        "scenario": { "model": { "kind": text }, "machine": { "buffer": 5, "mapping": [[text]] } },
        "model": { text: text, "stations": [{ text: text, "utilization": 0.5 }] },
        "warnings": [text], "error": { "code": text, "message": text },
        "nodes": vec![json!({ "core": 0, "time": time }); nodes],
        "bottleneck": bottleneck(text),
        "migrations": [{ "lp": text, "from": 1, "to": 0, "at_seconds": 0.005 }], "migration_count": 1,
        "decisions": [{ "at_seconds": 0.005, "reason": text, "moves": 1, "pi_before": [1.2] }],
        "thresholds": [{ "name": text, "pi": 1.0 }],
        "series": Vec::from_iter((1..=if nodes > 2 { 256 } else { 3 }).map(point)),
        "histograms": { "service": bins, "waiting": bins, "occupancy": bins, "pause": bins },
        "graph": { "lp_count": 4, "link_count": 5, "lps": Vec::from_iter((0..4).map(lp)), "links": links },
        "hang": {
            "cycle": [wait(0, nodes - 1, "clock"), wait(nodes - 1, 0, "full-buffer")],
            "pools": vec![pool; nodes], "advice": [format!("Try `{text}`.")],
        },
    })
}

fn bottleneck(text: &str) -> Value {
    json!({ "from": text, "to": text, "from_node": 0, "to_node": 1, "lookahead": 1, "seconds": 0.3 })
}

fn bench(text: &str) -> Value {
    let row = |nodes: usize| {
        json!({
            "scenario": text, "nodes": nodes, "seconds": [1.0],
            "speedup": 1.5, "speedup_low": 1.25, "speedup_high": 1.75,
            "time": vec![json!({ "executing": 1.0 }); nodes], "bottleneck": bottleneck(text),
        })
    };
    json!({
        "kind": "bench", "error": text, "warnings": [text], "host": { "cpu": text }, "rows": [row(1), row(2)],
        "scenarios": [{
            "name": text, "baseline": text, "settings": { text: text }, "critical_path_bound": 2.5, "emulated": true,
        }],
    })
}

fn experiment(text: &str) -> Value {
    let estimate = json!({ "mean": 2.0, "low": 1.0, "high": 3.0, "n": 4 });
    let term = json!({ "factor": text, "from": text, "to": text });
    json!({
        "kind": "experiment", "name": text, "title": text, "emulated": true, "warnings": [text], "responses": [text],
        "factors": [{ "name": text, "levels": [text] }, { "name": text, "levels": ["off", text], "compared": true }],
        "points": [
            { "levels": [text, "off"], "hung": 3, "failed": 1, "runs": [{ "error": text }] },
            { "levels": [text, text], "completed": 4, "means": { text: estimate }, "changes": { text: estimate } },
        ],
        "effects": [{ "response": text, "terms": [term, term], "estimate": estimate }],
    })
}

fn draw<R: DeserializeOwned + super::Report>(result: Value) -> Option<String> {
    serde_json::from_value::<R>(result).ok().map(|result| html(&result))
}

type Draw = fn(Value) -> Option<String>;

fn kinds(text: &str) -> [(Value, Draw); 3] {
    [
        (run(text, 2), draw::<RunResult>),
        (bench(text), draw::<BenchResult>),
        (experiment(text), draw::<ExperimentResult>),
    ]
}

/// Every tag's name, in order.
fn tags(page: &str) -> Vec<&str> {
    page.split('<').skip(1).filter_map(|tag| tag.split([' ', '>']).next()).collect()
}

fn headings(page: &str) -> Vec<&str> {
    page.split("<h2>").skip(1).filter_map(|rest| rest.split('<').next()).collect()
}

#[test]
fn markup_in_any_text_stays_text() {
    for ((marked, draw), (plain, _)) in kinds(MARKUP).into_iter().zip(kinds(&"x".repeat(MARKUP.len()))) {
        let (marked, plain) = (draw(marked).unwrap(), draw(plain).unwrap());
        assert_eq!(tags(&marked), tags(&plain));
        assert_eq!(marked.matches('"').count(), plain.matches('"').count());
        assert!(marked.contains("&lt;script&gt;&amp;"));
    }
}

#[test]
fn a_page_asks_for_nothing_else() {
    for (result, draw) in kinds("name") {
        let page = draw(result).unwrap();
        assert!(["<script", "src=", "href=", "url(", "@import", "://"].iter().all(|request| !page.contains(request)));
    }
}

#[test]
fn sections_come_only_with_their_data() {
    assert_eq!(headings(&html(&RunResult::default())), ["Details"]);
    let page = draw::<RunResult>(run("name", 2)).unwrap();
    assert_eq!(headings(&page).len(), 18, "{:?}", headings(&page));
    assert_eq!(headings(&page)[..3], ["Why the machine hung", "The model's results", "What the LPs recorded"]);
}

#[test]
fn emulated_times_are_called_so_and_others_are_not() {
    for (result, draw) in kinds("name") {
        let real =
            serde_json::from_str(&result.to_string().replace("\"emulated\":true", "\"emulated\":false")).unwrap();
        assert!(!draw(real).unwrap().contains("emulated"));
        let page = draw(result).unwrap();
        assert!(page.contains("(emulated)"));
        assert_eq!(page.matches("wall-clock time").count(), page.matches("wall-clock time (emulated)").count());
    }
}

#[test]
fn the_hang_is_drawn_on_a_cube_of_any_size() {
    for nodes in [1, 2, 3, 5, 8, 13, 16, 17, 33, 100] {
        let mut result = run("name", nodes);
        result["series"] = json!([]);
        let page = draw::<RunResult>(result).unwrap();
        let cube = page.split("class=\"cube\"").nth(1).unwrap().split("</svg>").next().unwrap();
        let centres =
            cube.split("<title>node ").skip(1).filter_map(|node| node.split("cx=").nth(1)?.split(" r=").next());
        assert_eq!(std::collections::BTreeSet::from_iter(centres).len(), nodes, "each has a place of its own");
        assert!(cube.contains(">A</text>") && cube.contains(">B</text>"));
    }
}

#[test]
fn a_huge_run_makes_a_small_page() {
    let mut result = run("name", 64);
    let lp = result["graph"]["lps"][1].clone();
    let moved = |index: usize| json!({ "lp": "name", "from": 1, "to": 0, "at_seconds": index as f64 / 1e4 });
    result["graph"] = json!({ "lp_count": 100_000, "all_linked": true, "lps": vec![lp; 256] });
    result["migrations"] = (0..10_000).map(moved).collect();
    result["migration_count"] = json!(50_000);
    result["decisions"] = (0..1000).map(|index| json!({ "at_seconds": index as f64 / 1e3, "moves": 30 })).collect();
    result["model"] = json!({ "outputs": vec!["01"; 100_000], "stations": vec![json!({ "name": "a" }); 10_000] });
    let page = draw::<RunResult>(result).unwrap();
    assert!(page.len() < 600_000, "{} bytes", page.len());
    for cut in
        ["even sample of 256", "the first 30,000 migrations", "900 more decisions", "100,000 in all", "9,900 more rows"]
    {
        assert!(page.contains(cut), "{cut}");
    }
}

fn pointers(value: &Value, at: String, all: &mut Vec<String>) {
    match value {
        Value::Object(members) => members.iter().for_each(|(key, member)| pointers(member, format!("{at}/{key}"), all)),
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(key, item)| pointers(item, format!("{at}/{key}"), all))
        }
        _ => {}
    }
    all.push(at);
}

#[test]
fn a_damaged_result_is_drawn_without_a_wild_coordinate() {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(crate::input::mutation::seed());
    for (original, draw) in kinds("name") {
        let (mut places, mut drawn) = (Vec::new(), 0);
        pointers(&original, String::new(), &mut places);
        for _ in 0..600 {
            let mut result = original.clone();
            for _ in 0..4 {
                let Some(value) = result.pointer_mut(&places[rng.random_range(0..places.len())]) else { continue };
                let edits = match &*value {
                    Value::Number(number) if number.is_f64() => json!([0.0, -1.0, f64::MAX, f64::MIN, 5e-324, 1e30]),
                    Value::Number(_) => json!([0, 1, 7, 1u64 << 40, u64::MAX]),
                    Value::Array(items) => {
                        json!([[], ([items.clone(), items.clone()].concat()), items[items.len() / 2..]])
                    }
                    Value::String(_) => json!(["", "é".repeat(300)]),
                    _ => json!([{}, null]),
                };
                *value = edits[rng.random_range(0..edits.as_array().unwrap().len())].clone();
            }
            let Some(page) = draw(result.clone()) else { continue };
            drawn += 1;
            let mut attributes = page.split('"').skip(1).step_by(2);
            assert!(attributes.all(|value| !value.contains("NaN") && !value.contains("inf")), "{result}");
            assert!(page.len() < 100_000, "{result}");
        }
        assert!(drawn > 200, "only {drawn} edits could be read");
    }
}
