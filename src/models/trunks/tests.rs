//! The model against the theory of loss networks, and against files as they are found.

use super::{
    Trunks,
    routes::{Metric, Pair, Routes},
    topology::Topology,
};
use crate::{input::mutation::mutations, models::case::Case};
use serde_json::Value;

/// Switches are called `s0`, `s1` and so on. Each edge is its ends, and any further keys.
fn gml(switches: usize, edges: &[(usize, usize, &str)]) -> String {
    let nodes = (0..switches).map(|id| format!("node [ id {id} label \"s{id}\" ]\n"));
    let edges = edges.iter().map(|(source, target, more)| format!("edge [ source {source} target {target} {more} ]\n"));
    format!("graph [\n{}]", nodes.chain(edges).collect::<String>())
}

fn line(switches: usize) -> String {
    gml(switches, &(1..switches).map(|to| (to - 1, to, "")).collect::<Vec<_>>())
}

fn case(topology: &str, keys: &str, end: f64) -> Case<Trunks> {
    Case::new(&format!("topology = 't.gml'\n{keys}")).file("t.gml", topology).end(end)
}

fn erlang_b(trunks: u32, erlangs: f64) -> f64 {
    (1..=trunks).fold(1.0, |blocking, trunk| erlangs * blocking / (f64::from(trunk) + erlangs * blocking))
}

/// The mean blocking over all pairs of a line, by summing the product form over every state.
fn product_form(switches: usize, trunks: u32, erlangs: f64) -> f64 {
    fn states(paths: &[(usize, usize)], free: &mut [u32], erlangs: f64) -> f64 {
        let Some((&(from, to), rest)) = paths.split_first() else { return 1.0 };
        let (mut sum, mut weight) = (0.0, 1.0);
        for calls in 0..=*free[from..to].iter().min().unwrap() {
            free[from..to].iter_mut().for_each(|free| *free -= calls);
            sum += weight * states(rest, free, erlangs);
            free[from..to].iter_mut().for_each(|free| *free += calls);
            weight *= erlangs / f64::from(calls + 1);
        }
        sum
    }
    let paths: Vec<_> = (0..switches).flat_map(|to| (0..to).map(move |from| (from, to))).collect();
    let leaving_room_on = |(from, to): (usize, usize)| {
        let mut free: Vec<u32> = (0..switches - 1).map(|link| trunks - u32::from((from..to).contains(&link))).collect();
        states(&paths, &mut free, erlangs)
    };
    1.0 - paths.iter().map(|&path| leaving_room_on(path)).sum::<f64>() / leaving_room_on((0, 0)) / paths.len() as f64
}

/// The tolerances are some four standard errors.
#[track_caller]
fn assert_near(got: &Value, expected: f64, tolerance: f64) {
    assert!((got.as_f64().unwrap() - expected).abs() <= tolerance, "{got} is not {expected}");
}

#[test]
fn a_single_link_matches_erlang_b() {
    for (trunks, erlangs) in [(1, 1.0), (10, 7.0), (5, 20.0)] {
        let keys = format!("trunks = {trunks}\nerlangs = {erlangs}\nhold = 3\nwarmup = 30");
        let results = case(&line(2), &keys, 30.0 + 3.0 * 4e5 / erlangs).results();
        let blocking = erlang_b(trunks, erlangs);
        assert_near(&results["offered"], 4e5, 2600.0);
        assert_near(&results["blocking"], blocking, 0.004);
        assert_near(&results["links"][0]["utilization"], erlangs * (1.0 - blocking) / f64::from(trunks), 0.005);
        assert_eq!(results["links"][0]["blocked"], results["blocked"]);
    }
}

#[test]
fn lines_match_the_product_form() {
    for (switches, trunks, erlangs, end) in [(3, 5, 2.0, 8e4), (3, 2, 3.0, 5e4), (5, 4, 0.6, 7e4)] {
        let results = case(&line(switches), &format!("trunks = {trunks}\nerlangs = {erlangs}"), end).results();
        assert_near(&results["blocking"], product_form(switches, trunks, erlangs), 0.004);
    }
}

#[test]
fn a_call_that_is_blocked_further_on_holds_its_trunks_only_until_the_refusal_is_back() {
    // Calls from s0 to s2 seize the first link at s0, and find the second closed at s1. The spurs make s0 the keeper.
    let closed = "trunks 0";
    let topology = gml(4, &[(0, 1, ""), (1, 2, closed), (0, 3, closed)]);
    let results = case(&topology, "trunks = 50\nerlangs = 2\nhop_delay = 0.25", 4e4).results();
    // Such a call holds its trunk for the round trip, or until it hangs up. Calls from s1 to s3 hold none.
    let erlangs = 2.0 + 2.0 * (1.0 - (-0.5f64).exp());
    assert_near(&results["links"][0]["utilization"], erlangs / 50.0, 0.04 / 50.0);
    assert_near(&results["blocking"], 5.0 / 6.0, 0.004);
}

#[test]
fn blocked_calls_overflow_to_their_alternate_route_unless_trunks_are_reserved() {
    let triangle = gml(3, &[(0, 1, "trunks 3"), (1, 2, ""), (0, 2, "")]);
    let run = |keys: &str| case(&triangle, &format!("trunks = 60\nerlangs = 4\n{keys}"), 2e4).results();
    let overflow = erlang_b(3, 4.0) / 3.0;
    assert_near(&run("")["blocking"], overflow, 0.004);
    let alternate = run("alternate = true");
    assert_eq!(alternate["blocked"], 0);
    assert_near(&alternate["rerouted"], overflow * 2.4e5, 1200.0);
    assert_near(&alternate["links"][1]["utilization"], (4.0 + 12.0 * overflow) / 60.0, 0.002);
    assert_near(&run("alternate = true\nreserved = 60")["blocking"], overflow, 0.004);
}

#[test]
fn a_surge_raises_the_traffic_of_one_place_for_a_while() {
    let keys = "trunks = 900\nerlangs = 10\nsurge = [{ switch = 's0', at = 500, duration = 200, factor = 4 }]";
    let results = case(&line(3), keys, 2000.0).results();
    for slice in 0..20 {
        let expected: f64 = if (5..7).contains(&slice) { 9000.0 } else { 3000.0 };
        assert_near(&results["series"][slice]["offered"], expected, 4.0 * expected.sqrt());
    }
    assert_near(&results["links"][0]["offered"], 52_000.0, 900.0);
    assert_near(&results["links"][1]["offered"], 46_000.0, 900.0);
}

#[test]
fn calls_between_unconnected_switches_are_lost() {
    let results = case(&gml(3, &[(0, 1, "")]), "trunks = 99\nerlangs = 5\nalternate = true", 2000.0).results();
    assert_near(&results["blocking"], 2.0 / 3.0, 0.011);
    assert_eq!(results["unroutable"], results["blocked"]);
}

#[test]
fn paths_are_shortest_and_alternates_share_as_few_links_as_can_be() {
    // Links sort as 0-1, 0-3, 1-2, 2-3 and 3-4.
    let edges = [(0, 1, "dist 0"), (1, 2, "dist 0.1"), (2, 3, "dist 0.2"), (0, 3, "dist 9"), (3, 4, "dist 1")];
    let topology = Topology::parse(&gml(5, &edges), 1, None).unwrap();
    let paths = |metric| {
        let routes = Routes::new(&topology, metric, true).unwrap();
        let pair = Pair { origin: 0, destination: 4 };
        let first: Vec<u16> = routes.first_choice(pair, &topology).map(|(link, _)| link).collect();
        [first, routes.alternate(pair).unwrap().to_vec()]
    };
    assert_eq!(paths(Metric::Length), [vec![0, 2, 3, 4], vec![1, 4]]);
    assert_eq!(paths(Metric::Hops), [vec![1, 4], vec![0, 2, 3, 4]]);
}

#[test]
fn ordinary_oddities_of_real_files_are_read() {
    let links = |text: &str| -> Vec<_> {
        Topology::parse(text, 10, None)
            .unwrap()
            .links
            .iter()
            .map(|link| (link.ends, link.length.round(), link.trunks))
            .collect()
    };
    let edges = [(0, 1, "dist 8"), (1, 0, "Length \"6\""), (1, 1, ""), (1, 2, "dist 0"), (2, 3, "trunks 4.0")];
    let text = gml(4, &edges);
    assert_eq!(links(&text), [([0, 1], 6.0, 20), ([1, 2], 0.0, 10), ([2, 3], 3.0, 4)]);
    assert_eq!(links(&text.replacen('[', "[ directed 1", 1))[0], ([0, 1], 6.0, 10));

    let zoo = "# comment\nCreator \"a ] b\"\nGRAPH\n[edge[source 7 target \"9\"]\n\
               Node [id 7 label \"K&#246;ln &amp; co\" Latitude 0 Longitude 0 graphics [ id 1 ]]\n\
               node [id 9 label \"K&#xF6;ln & co\" Latitude 90 Longitude 12.5] node [id 3]]";
    assert_eq!(links(zoo), [([0, 1], 10_008.0, 10)]);
    assert_eq!(Topology::parse(zoo, 1, None).unwrap().names, ["Köln & co", "Köln & co (9)", "3"]);
}

#[test]
fn the_answer_is_the_same_on_any_machine() {
    let lengths = ["dist 0", "dist 3", "", "dist 1"];
    let edges: Vec<_> = (0..16).map(|edge| (edge % 10, (edge + 1 + edge / 10 * 3) % 10, lengths[edge % 4])).collect();
    let keys = "trunks = 8\nerlangs = 1\nalternate = true\nsurge = [{ switch = 's3', at = 4, factor = 3 }]";
    case(&gml(10, &edges), keys, 20.0).assert_one_answer();
    case(&gml(10, &edges), &format!("{keys}\nhop_delay = 0\ndelay_per_length = 0.01"), 6.0).assert_one_answer();
}

#[test]
fn faults_in_the_topology_are_named_with_their_line() {
    let deep = "a [ ".repeat(40);
    for (more, expected) in [
        ("edge [ source 0 target 5 ]", "line 5: no node has the id 5"),
        ("edge [ source 0 ]", "line 5: the list that starts here has no `target`"),
        ("edge [ source 0 source 1 target 1 ]", "line 5: `source` has several values"),
        ("edge [ source 0 target 1\ndist 1,5 ]", "line 6: `1,5` will not do for `dist`"),
        ("edge [ source 0 target 1 dist -1 ]", "line 5: `-1` will not do for `dist`"),
        ("edge [ source 0 target 1 trunks 1.5 ]", "line 5: `1.5` will not do for `trunks`"),
        ("node [ id 1 ]", "line 5: the node on line 3 has the id 1 too"),
        ("node [ label\nid 2 ]", "line 5: `label` has no value"),
        ("node [ id 2 label \"open ]", "line 5: a string is never closed"),
        ("node [ id 2", "line 1: `graph [` is never closed"),
        ("node 2", "line 5: `node` is not a list"),
        ("7 8", "line 5: a GML key is missing"),
        ("]", "line 6: this `]` closes no list"),
        ("] graph [", "line 5: a second graph starts here"),
        (&deep, "line 5: lists nest over 32 deep"),
    ] {
        let text = format!("{}{more}\n]", line(2).strip_suffix(']').unwrap());
        case(&text, "trunks = 1\nerlangs = 1", 1.0).assert_refused(&format!("t.gml, {expected}"));
    }
    case("", "trunks = 1\nerlangs = 1", 1.0).assert_refused("t.gml: it has no `graph");
    case(&line(10_001), "trunks = 1\nerlangs = 1", 1.0).assert_refused("the graph has 10001 nodes");
}

#[test]
fn bad_keys_are_refused() {
    for (keys, expected) in [
        ("erlangs = -1", "model.erlangs: -1 is out of range"),
        ("erlangs = 1e300", "model.erlangs: "),
        ("erlangs = 1\nhold = 0", "model.hold: calls would last no time"),
        ("erlangs = 1\nhold = 1e-8", "only a few ticks"),
        ("erlangs = 1\nwarmup = 5", "model.warmup: the run ends at 5, within its warm-up of 5"),
        ("erlangs = 1\nhop_delay = 1e10", "beyond the last time"),
        ("erlangs = 1\nsurge = [{ switch = 'S1', at = 0, factor = 2 }]", "did you mean `s1`?"),
        ("erlangs = 1\nsurge = [{ switch = 's1', at = 0, factor = 0.5 }]", "model.surge.0.factor: 0.5 is out of range"),
    ] {
        case(&line(2), &format!("trunks = 1\n{keys}"), 5.0).assert_refused(expected);
    }
    let endless = Case::<Trunks>::new("topology = 't'\ntrunks = 1\nerlangs = 1").file("t", &line(2));
    endless.assert_refused("this model can never end");
}

#[test]
fn damaged_topologies_are_refused_or_run_to_their_end() {
    let text = gml(4, &[(0, 1, "dist 1.5"), (1, 2, "trunks 2"), (2, 3, "# note\n"), (3, 0, "x [ y \"&#65;\" ]")]);
    let cases = mutations(&text, 2000).map(|text| case(&text, "trunks = 1\nerlangs = 1\nalternate = true", 3.0));
    let ran = cases.filter(Case::runs_or_blames_a_file).count();
    assert!((50..1500).contains(&ran), "{ran}");
}

#[test]
fn damaged_junctions_and_coordinates_are_refused_or_run_to_their_end() {
    let text = "graph [ directed 0 node [ id 0 lat NAN lon +INF ] node [ id 1 lat 1.E-07 lon 2 hyperedge 1 ]\n\
                node [ id 2 lat 3 lon 4 ] node [ id 3 ] edge [ source 0 target 1 weight 2 trunks NAN ]\n\
                edge [ source 1 target 2 weight \"None\" ] ]";
    let cases = mutations(text, 2000).zip(["", "length = 'weight'"].into_iter().cycle());
    let cases = cases.map(|(text, keys)| case(&text, &format!("trunks = 1\nerlangs = 1\n{keys}"), 3.0));
    let ran = cases.filter(Case::runs_or_blames_a_file).count();
    assert!((50..1500).contains(&ran), "{ran}");
}

fn warnings(topology: &str, keys: &str) -> String {
    case(topology, &format!("trunks = 5\n{keys}"), 100.0).build().unwrap().warnings.join("\n")
}

#[test]
fn a_junction_only_carries_calls() {
    let star = gml(3, &[(0, 1, ""), (1, 2, "")]).replace("id 1", "id 1 hyperedge 1");
    let results = case(&star, "trunks = 5\nerlangs = 2", 1e5).results();
    assert_near(&results["offered"], 2e5, 1800.0);
    assert_near(&results["blocking"], erlang_b(5, 2.0), 0.003);
    let surge = "trunks = 5\nerlangs = 2\nsurge = [{ switch = 's1', at = 0, factor = 2 }]";
    case(&star, surge, 9.0).assert_refused("model.surge.0.switch: `s1` is a junction");
    let lonely = line(2).replace("id 1", "id 1 hyperedge 1");
    case(&lonely, "trunks = 5\nerlangs = 2", 9.0).assert_refused("no pair of nodes that place calls");
}

#[test]
fn islands_are_named() {
    let islands = gml(7, &[(1, 2, ""), (2, 3, ""), (4, 5, "")]).replace("id 6", "id 6 hyperedge 1");
    let warning = warnings(&islands, "erlangs = 1");
    assert!(
        warning.contains("from `s1` to these islands: [`s4`, `s5`], [`s0`]. The calls of 11 of the 15"),
        "{warning}"
    );
}

#[test]
fn other_settings_that_would_mislead_are_warned_of() {
    assert_eq!(warnings(&line(3), "erlangs = 1"), "");
    let off_earth = line(2).replace("id 0", "id 0 lat 300 lon 5").replace("id 1", "id 1 lat 0 lng 0");
    for (topology, keys, expected) in [
        (line(2), "erlangs = 0", "no call is placed"),
        (line(2), "erlangs = 1\nreserved = 1", "`model.reserved` has no effect"),
        (line(2), "erlangs = 1\nhold = 50", "ends before it has filled"),
        (line(2), "erlangs = 0.001\nhold = 1.4e-9", "`resolution`"),
        (gml(2, &[(0, 1, "trunks 0")]), "erlangs = 1", "no trunks on `s0 - s1`"),
        (gml(3, &[(0, 1, "dist 4"), (1, 2, "")]), "erlangs = 1", "unknown for 1 of the 2 links"),
        (off_earth, "erlangs = 1", "line 2 are not degrees"),
    ] {
        let warning = warnings(&topology, keys);
        assert!(warning.contains(expected), "{expected}: {warning}");
    }
    assert!(case(&line(2), "trunks = 1\nerlangs = 1e-9", 9.0).gathered().warnings[0].contains("no call was placed"));
}

#[test]
fn a_key_chooses_the_lengths_and_the_result_says_where_they_came_from() {
    let triangle = gml(3, &[(0, 1, "weight 1"), (1, 2, "weight 1"), (0, 2, "weight 100")]);
    let run = |keys: &str| case(&triangle, &format!("trunks = 5\nerlangs = 1\n{keys}"), 100.0);
    assert!(warnings(&triangle, "erlangs = 1").contains("the length 1, and the edges' `weight` is not used"));
    assert_eq!(run("").results()["length_source"], "none");
    assert_ne!(run("").results()["links"][1]["offered"], 0);

    let weighted = run("length = 'weight'").results();
    assert_eq!(weighted["length_source"], "weight");
    assert_eq!(weighted["links"][1]["length"], 100.0);
    assert_eq!(weighted["links"][1]["offered"], 0);
    for chosen in ["weight", "none"] {
        assert_eq!(warnings(&triangle, &format!("erlangs = 1\nlength = '{chosen}'")), "");
    }
    run("length = 'wieght'").assert_refused("did you mean `weight`?");
}

#[test]
fn values_that_networkx_and_igraph_write_for_the_unknown_are_unknown() {
    for unknown in ["NAN", "NaN", "\"None\"", "\"\""] {
        let text = gml(3, &[(0, 1, &format!("dist {unknown} trunks {unknown}")), (1, 2, "dist 1.E+01")]);
        let link = &Topology::parse(&text, 7, None).unwrap().links[0];
        assert_eq!((link.length, link.trunks), (10.0, 7));
    }
    for unknown in ["NAN", "+INF", "-Inf"] {
        let text = line(3).replace("id 0", &format!("id 0 lat {unknown} lon {unknown}"));
        let text = text.replace("id 1", "id 1 lat 0 lon 0").replace("id 2", "id 2 lat 0 lon 90");
        assert_eq!(Topology::parse(&text, 7, None).unwrap().links[0].length.round(), 10_008.0);
    }
}

#[test]
fn a_call_finds_its_way_back_among_paths_of_equal_length() {
    let across = (0..36).filter(|at| at % 6 < 5).map(|at| (at, at + 1, ""));
    let grid: Vec<_> = across.chain((0..30).map(|at| (at, at + 6, ""))).collect();
    let topology = Topology::parse(&gml(36, &grid), 1, None).unwrap();
    let routes = Routes::new(&topology, Metric::Length, false).unwrap();
    for pair in (0..36).flat_map(|place| Pair::placed_by(&topology.terminals, place)) {
        let (from, to) = (pair.origin, pair.destination);
        let path: Vec<_> = routes.first_choice(pair, &topology).collect();
        assert_eq!(path.len() as u16, (from / 6).abs_diff(to / 6) + (from % 6).abs_diff(to % 6));
        assert!(path.iter().all(|&(link, at)| routes.links_at(pair, at as u16)[0] == Some(link)));
    }
}

#[test]
fn a_backbone_of_four_thousand_switches_runs() {
    let tree: Vec<_> = (1..4000).map(|to| (to / 2, to, "")).collect();
    let results = case(&gml(4000, &tree), "trunks = 9999\nerlangs = 1e-4", 5.0).results();
    assert_near(&results["offered"], 4000.0, 250.0);
    assert_eq!(results["blocked"], 0);
}
