//! What a result says of the nodes, where their declared work fixes the right value.

use super::{assert_near, network, words};
use crate::common::{Sandbox, attempt, run};

const STATION: &str = "{ name = 'q', arrivals = 1, service = 0.5, cost = '1ms' }";

#[test]
fn a_node_without_lps_has_no_load() {
    let result = run(&network("end = 20", STATION), &words("--nodes 2"));
    let empty = result["nodes"].as_array().unwrap().iter().find(|node| node["lps"] == 0).unwrap();
    assert_near(&empty["pi"], 0.0, 0.0);
}

#[test]
fn saving_often_drops_no_declared_work() {
    for machine in ["--nodes 1", "--nodes 2 --work sleep", "--engine sequential"] {
        let flags = format!("{machine} --checkpoint saved --checkpoint-every 10ms");
        let result = Sandbox::new().run(&network("end = 151", STATION), &words(&flags));
        // A busy computer can only make it longer.
        assert!(result["events"] == 150 && result["wall_seconds"].as_f64().unwrap() >= 0.149, "{machine}: {result}");
    }
}

#[test]
fn work_that_is_slept_through_is_part_of_each_events_time() {
    let result = run("pipeline", &words("--nodes 2 --work sleep --end 100"));
    assert!(result["histograms"]["service"]["p50"].as_f64().unwrap() >= 49e-6, "{}", result["histograms"]);
}

#[test]
fn no_figure_of_occupancy_exceeds_the_pool() {
    let result = attempt("ls2-hang", &words("--clock virtual --buffer 300")).json();
    assert_near(&result["histograms"]["occupancy"]["max"], 300.0, 0.0);
}
