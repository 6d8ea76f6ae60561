//! Files keep opening. `fixtures/` holds what each released format looked like; nothing there is ever edited.

use crate::common::{nullcube, run};
use serde_json::Value;
use std::{fs, path::Path};

/// The paths of the files with this extension, of which there must be `count`.
fn fixtures(folder: &str, extension: &str, count: usize) -> Vec<String> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder)).unwrap();
    let paths = files.map(|file| file.unwrap().path().to_str().unwrap().to_owned());
    let paths: Vec<_> = paths.filter(|path| path.ends_with(extension)).collect();
    assert_eq!(paths.len(), count, "{paths:?}");
    paths
}

/// Asserts that `now` holds all of `saved`. It may have further keys.
#[track_caller]
fn assert_holds(now: &Value, saved: &Value, place: &str) {
    match (now, saved) {
        (Value::Object(_), Value::Object(saved)) => saved.iter().for_each(|(key, saved)| {
            let place = format!("{place}.{key}");
            assert_holds(now.get(key).unwrap_or_else(|| panic!("{place} is lost")), saved, &place);
        }),
        (Value::Array(now), Value::Array(saved)) if now.len() == saved.len() => {
            now.iter().zip(saved).for_each(|(now, saved)| assert_holds(now, saved, place));
        }
        _ => assert_eq!(now, saved, "{place}"),
    }
}

fn read(path: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

#[test]
fn scenarios_of_format_1_give_the_answers_that_were_saved() {
    for path in fixtures("format-1/scenarios", ".toml", 7) {
        let saved = read(&path.replace("/scenarios/", "/results/").replace(".toml", ".json"));
        // Separate random streams changed the sample paths of queueing networks, and a key brings the old ones back.
        let flags: &[&str] = if path.ends_with("queueing.toml") { &["--set", "model.legacy_draws=true"] } else { &[] };
        assert_eq!(run(&path, &[])["outcome"], saved["outcome"]);
        let now = run(&path, flags);
        for key in ["outcome", "events", "digest", "model"] {
            assert_holds(&now[key], &saved[key], &format!("{path}: {key}"));
        }
    }
}

#[test]
fn a_design_of_format_1_runs_the_points_that_were_saved() {
    let [path] = &fixtures("format-1/designs", ".toml", 1)[..] else { unreachable!() };
    let saved = read(&path.replace("/designs/factorial.toml", "/results/experiment.json"));
    let now = nullcube(&["experiment", path, "--set", "model.legacy_draws=true", "--json", "-"]).ok().json();
    assert_holds(&now["factors"], &saved["factors"], "factors");
    for point in 0..4 {
        let digest = |result: &Value| result["points"][point]["runs"][1]["digest"].as_str().unwrap().to_owned();
        assert_eq!(digest(&now), digest(&saved));
    }
    nullcube(&["experiment", path, "--quick"]).ok();
}

#[test]
fn the_scenario_and_the_design_of_release_0_2_give_the_runs_that_were_saved() {
    let [scenario] = &fixtures("release-0.2/scenarios", ".toml", 1)[..] else { unreachable!() };
    let saved = read(&scenario.replace("scenarios/queueing.toml", "results/queueing.json"));
    let [checkpoint] = &fixtures("release-0.2", "paused.ckpt", 1)[..] else { unreachable!() };
    for now in [run(scenario, &[]), nullcube(&["run", "--resume", checkpoint, "--json", "-"]).ok().json()] {
        for key in ["outcome", "events", "digest", "model"] {
            assert_holds(&now[key], &saved[key], key);
        }
    }

    let [design] = &fixtures("release-0.2/designs", ".toml", 1)[..] else { unreachable!() };
    let saved = read(&design.replace("designs/recorded.toml", "results/experiment.json"));
    let now = nullcube(&["experiment", design, "--json", "-"]).ok().json();
    assert_holds(&now["factors"], &saved["factors"], "factors");
    for (point, run) in (0..4).flat_map(|point| (0..3).map(move |run| (point, run))) {
        let digest = |result: &Value| result["points"][point]["runs"][run]["digest"].as_str().unwrap().to_owned();
        assert_eq!(digest(&now), digest(&saved));
    }
}

#[test]
fn results_of_both_releases_open_whole_and_are_drawn() {
    for path in [fixtures("format-1/results", ".json", 13), fixtures("release-0.2/results", ".json", 14)].concat() {
        let saved = read(&path);
        assert_holds(&nullcube(&["report", &path, "--json", "-"]).ok().json(), &saved, &path);
        assert!(nullcube(&["report", &path, "--csv", "-"]).ok().stdout.lines().count() > 1);
        assert!(nullcube(&["report", &path, "--html", "-"]).ok().stdout.contains("</html>"));
    }
}

#[test]
fn task_records_of_format_1_give_the_results_of_their_run() {
    let [path] = &fixtures("format-1/results", ".csv", 1)[..] else { unreachable!() };
    let saved = read(&path.replace("tasks.csv", "load-sharing.json"));
    let now = nullcube(&["tasks", path, "--warmup", "100", "--json", "-"]).ok().json();
    for key in ["tasks_completed", "mean_response"] {
        assert_eq!(now["model"][key].as_f64().unwrap(), saved["model"][key].as_f64().unwrap());
    }
}
