//! What holds for the bundled models as a user meets them: warnings, and one digest on any processor.

use crate::common::{Ran, Sandbox, nullcube};

const LONG_LOGNORMAL: &str = "seed = 2
[model]
kind = 'queueing'
[[model.station]]
name = 'a'
arrivals = { dist = 'lognormal', mean = 86400, sd = 86400 }
limit = 100000
service = { dist = 'weibull', mean = 69120, shape = 0.9 }";

const ISLAND: &str = "graph [ node [ id 0 label \"A\" ] node [ id 1 label \"B\" ] node [ id 2 label \"C\" ]
edge [ source 0 target 1 ] ]";

/// The variable makes glibc choose the `exp` and `log` of an older processor. These times are so many ticks that a
/// difference in their last bit moves an event.
#[test]
fn the_digest_does_not_depend_on_the_processors_mathematics() {
    let sandbox = Sandbox::new();
    sandbox.write("long.toml", LONG_LOGNORMAL);
    let digest = |tunables| {
        let mut command = sandbox.command(&["run", "long.toml", "--json", "-"]);
        Ran::from(command.env("GLIBC_TUNABLES", tunables).output().unwrap()).ok().json()["digest"].take()
    };
    assert_eq!(digest("glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4"), digest(""));
}

#[test]
fn check_and_run_both_warn() {
    let sandbox = Sandbox::new();
    sandbox.write("island.gml", ISLAND);
    sandbox.write("t.toml", "end = 50\n[model]\nkind = 'trunks'\ntopology = 'island.gml'\ntrunks = 5\nerlangs = 2");
    for command in ["check", "run"] {
        let Ran { stdout, stderr, .. } = sandbox.nullcube(&[command, "t.toml"]).ok();
        assert!((stdout + &stderr).contains("islands: [`C`]"), "{command}");
    }
}

/// PHOLD records nothing, and the queueing network does.
#[test]
fn a_run_that_ends_within_its_warm_up_draws_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("design.toml", "scenario = 'scenario.toml'\nresponses = ['events']\nreplications = 2");
    for model in [
        "{ kind = 'phold', lps = 6 }",
        "{ kind = 'queueing', station = [{ name = 'q', arrivals = 1, service = 0.5 }] }",
    ] {
        for (warmup, expected) in [(4, 0), (5, 1), (6, 1)] {
            sandbox
                .write("scenario.toml", format!("end = 5\nwarmup = {warmup}\nengine = 'sequential'\nmodel = {model}"));
            for line in [
                "check scenario.toml",
                "run scenario.toml",
                "run scenario.toml --replications 2",
                "experiment design.toml --dry-run",
                "experiment design.toml",
            ] {
                let Ran { stdout, stderr, .. } = sandbox.nullcube(&Vec::from_iter(line.split(' '))).ok();
                let output = stdout + &stderr;
                assert_eq!(output.matches("the warm-up lasts until").count(), expected, "{line}: {output}");
                assert!(expected == 0 || !output.contains("this run made none"), "{line}: {output}");
            }
        }
    }
}

#[test]
fn no_bundled_network_draws_a_warning_about_its_model() {
    for scenario in ["circuit", "trunks", "load-sharing", "pipeline", "ls1", "ls2", "ls3", "ten-lp", "worked-example"] {
        let Ran { stdout, stderr, .. } =
            nullcube(&["check", scenario, "--nodes", "1", "--set", "machine.mapping=auto"]).ok();
        let output = stdout + &stderr;
        assert!(!output.contains("warning"), "{scenario}: {output}");
    }
}
