//! The commands, as a user or a script meets them.

use crate::common::{Sandbox, assert_one_answer, attempt, nullcube, run};
use serde_json::{Value, json};

const SMALL: &str = "end = 20\n\n[model]\nkind = \"phold\"\nlps = 16\nremote = 0.5\n";

fn with_small() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.toml", SMALL);
    sandbox
}

#[test]
fn phold_has_one_answer_and_keeps_its_population() {
    let result = assert_one_answer("phold-small", &["--end", "10"]);
    assert_eq!(result["events_left"], result["model"]["population"]);
}

#[test]
fn every_flag_sets_its_key() {
    let flags = "--nodes 3 --seed 18446744073709551615 --end 2.5 --balance Shuffle --flow SAFE --buffer 1e3 \
                 --work sleep --no-pin --set model.cost=1µs --set balance.sample=50";
    let result = run(SMALL, &flags.split_whitespace().collect::<Vec<_>>());
    let expected = json!({
        "/machine/nodes": 3, "/seed": u64::MAX, "/end": 2.5, "/balance/policy": "shuffle", "/machine/buffer": 1000,
        "/machine/work": "sleep", "/machine/pin": false, "/model/cost": "1us", "/balance/sample": 50,
        "/model/events_per_lp": 16, "/resolution": 1e-9,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(result["scenario"].pointer(key), Some(value), "{key}");
    }
    assert_eq!(result["emulated"], true);
}

#[test]
fn a_scenario_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let typed = "# café\r\nEND\t=\t20.0\r\n\r\n[Model]\r\nKind = \"PHOLD\"\r\nlps = 16.0\r\nmean = 1\r\nRemote = 5e-1";
    let utf16: Vec<u8> = format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = typed.chars().map(|letter| letter as u8).collect();
    let expected = run(SMALL, &[]);
    for bytes in [typed.as_bytes(), &utf16, &windows_1252] {
        let result = sandbox.write("mes scénarios/a b.toml", bytes).run("mes scénarios/a b.toml", &[]);
        assert_eq!((&result["digest"], &result["scenario"]), (&expected["digest"], &expected["scenario"]));
    }
}

#[test]
fn keywords_that_are_keys_take_any_letter_case() {
    let flags = ["--set", "model.random_vectors=2", "--set", "model.delays={ Xor = 2, INV = 3 }"];
    assert_eq!(run("circuit", &flags)["scenario"]["model"]["delays"], json!({ "xor": 2.0, "not": 3.0 }));
}

#[test]
fn bad_files_are_refused_with_line_cause_and_remedy() {
    let cases: &[(&str, &[&str])] = &[
        ("lookahed = 1", &["scenario.toml, line 7: model.lookahed", "did you mean `lookahead`?"]),
        ("seed = 3", &["line 7", "move `seed` to the top"]),
        ("mean = -1", &["line 7: model.mean"]),
        ("mean = nan", &["line 7: model.mean"]),
        ("lookahead = inf", &["line 7: model.lookahead"]),
        ("mean = 1,5", &["line 7", "comma"]),
        ("cost = 5", &["line 7: model.cost", "unit"]),
        ("cost = 5ms", &["line 7", "\"5ms\""]),
        ("cost = “5ms”", &["line 7", "curly quotes"]),
        ("events_per_lp = 4000000000", &["line 7", "limits.pending_events"]),
        ("lps = 3", &["line 7", "duplicate"]),
        ("LPS = 3", &["`lps` is given twice"]),
        ("[machin]", &["line 7", "did you mean `machine`?"]),
        ("[machine]\nnodes = 0", &["line 8: machine.nodes"]),
        ("[machine]\nbuffer = 0", &["line 8: machine.buffer"]),
        ("[machine]\nflow = 'ipcs'", &["line 8", "did you mean `ipsc`?"]),
        ("[machine]\npreset = 'ipsc'", &["line 8", "did you mean `ipsc2`?"]),
        ("[machine]\nnodes = 2\nmapping = [[0], [0]]", &["line 9", "mapped twice"]),
        ("[machine]\nnodes = 2\nmapping = [[0], [1]]", &["line 9", "`lp2` is not mapped"]),
        ("[balance]\npolicy = 'shufle'", &["line 8", "did you mean `shuffle`?"]),
        ("[balance]\nsample = 0", &["line 8: balance.sample"]),
        ("[balance.nobody]", &["line 7: balance.nobody"]),
    ];
    for (added, words) in cases {
        attempt(&format!("{SMALL}{added}\n"), &[]).refused(words);
    }
    attempt("[model]\nkind = 'phold'", &[]).refused(&["line 1", "can never end"]);
    attempt("seed = 1", &[]).refused(&["model.kind", "phold"]);
    attempt("format = 2\nnovelty = true", &[]).refused(&["line 1", "newer"]);
    attempt("phold-smal", &[]).refused(&["did you mean `phold-small`?"]);
}

#[test]
fn bad_flags_are_refused_by_name() {
    let flags = "--nodes=0 --nodes=100000 --nodes=two --seed=-1 --end=-5 --end=nan --end=1e30 --buffer=0 --work=nap \
                 --cores=3-1 --cores=60000 --engine=fast --balance=none --set=model.lps --set=model.lsp=2 \
                 --set=model.lps=1e12 --set=resolution=0 --set=machine.mapping=[[ --set=.=1";
    for flag in flags.split_whitespace() {
        attempt(SMALL, &[flag]).refused(&[&format!("error: {}: ", flag.replacen('=', " ", 1)), "help: "]);
    }
    attempt(SMALL, &["--end", ""]).refused(&["--end", "empty"]);
}

#[test]
fn a_failed_run_exits_with_1_and_leaves_its_result() {
    let endless =
        "[model]\nkind = 'queueing'\n[[model.station]]\nname = 'a'\ninitial = 1\nservice = 0\nroute = { a = 0.999999 }";
    let ran = attempt(endless, &["--set", "limits.zero_delay_chain=10"]);
    assert_eq!((ran.code, &ran.json()["outcome"]), (1, &json!("failed")), "{}", ran.stderr);
    assert!(ran.stderr.contains("zero-delay"), "{}", ran.stderr);
}

#[test]
fn every_bundled_name_is_listed_shown_and_valid() {
    let list = nullcube(&["list"]).ok().stdout;
    let scenarios = list.lines().skip(1).take_while(|line| !line.is_empty());
    let rows: Vec<(&str, &str)> = scenarios.map(|row| row.trim().split_once(' ').expect("a description")).collect();
    assert!(rows.iter().any(|(name, _)| *name == "phold-tight"), "{list}");
    for (name, description) in rows {
        let (shown, sandbox) = (nullcube(&["show", name]).ok().stdout, Sandbox::new());
        assert!(shown.contains(description.trim()));
        sandbox.write("copy.toml", shown).nullcube(&["check", "copy.toml"]).ok();
        assert!(nullcube(&["check", name]).ok().stdout.starts_with(&format!("{name}: valid")));
    }
}

#[test]
fn a_saved_result_finds_its_scenarios_files_again() {
    let (sandbox, netlist) = (Sandbox::new(), nullcube(&["show", "bundled:accumulator.bench"]).ok().stdout);
    sandbox.write("in/own.bench", netlist).write("out/own.bench", "another file");
    sandbox.write("in/own.toml", "[model]\nkind = 'circuit'\nnetlist = 'own.bench'\nrandom_vectors = 3");
    let first = sandbox.run("in/own.toml", &[]);
    assert_eq!(sandbox.write("out/r.json", first.to_string()).run("out/r.json", &[])["digest"], first["digest"]);
    nullcube(&["show", "bundled:mesh.cgf"]).refused(&["`mesh.cfg`"]);
}

#[test]
fn check_counts_the_links_that_a_mapping_cuts() {
    let station = |name, service, next| format!("[[model.station]]\nname = '{name}'\nservice = {service}\n{next}\n");
    let stations =
        [station("a", 2, "route = { b = 1 }\ninitial = 1"), station("b", 3, "route = { c = 1 }"), station("c", 1, "")];
    let sandbox = Sandbox::new();
    sandbox.write("line.toml", format!("[model]\nkind = 'queueing'\n{}", stations.concat()));
    let text =
        sandbox.nullcube(&["check", "line.toml", "--nodes=2", "--set=machine.mapping=[['a','b'],['c']]"]).ok().stdout;
    assert!(text.contains("cuts 1 of 2 links; the least lookahead between nodes is 3, on b -> c"), "{text}");
}

#[test]
fn a_saved_result_is_drawn_again_and_run_again() {
    let sandbox = with_small();
    let first = sandbox.nullcube(&["run", "small.toml", "--seed=7", "--json=r.json", "--csv=r.csv"]).ok();
    let saved: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    assert!(first.stdout.contains(saved["digest"].as_str().unwrap()));
    assert!(sandbox.read("r.csv").contains(&format!("run,,events,{0},{0}\n", saved["events"])));
    assert_eq!(sandbox.nullcube(&["report", "r.json"]).ok().stdout, first.stdout);
    assert_eq!(sandbox.nullcube(&["report", "r.json", "--csv=-"]).ok().stdout, sandbox.read("r.csv"));
    let again = sandbox.run("r.json", &[]);
    assert_eq!((&again["digest"], &again["scenario"]), (&saved["digest"], &saved["scenario"]));

    sandbox.nullcube(&["report", "small.toml"]).refused(&["small.toml", "not a saved result"]);
    sandbox.write("new.json", "{\"format\": 2}").nullcube(&["report", "new.json"]).refused(&["format 1, not 2"]);
    sandbox.nullcube(&["report", "r.json", "--csv=r.json"]).refused(&["replace an input"]);
}

#[test]
fn report_draws_what_bench_drew() {
    let sandbox = with_small();
    let first =
        sandbox.nullcube(&["bench", "small.toml", "--nodes=1,2", "--runs=2", "--json=b.json", "--html=b.html"]).ok();
    let again = sandbox.nullcube(&["report", "b.json", "--html=again.html"]).ok();
    assert_eq!((again.stdout, sandbox.read("again.html")), (first.stdout, sandbox.read("b.html")));
    sandbox.attempt("b.json", &[]).refused(&["not the result of a run"]);
}

#[test]
fn outputs_are_checked_before_anything_runs_or_changes() {
    let sandbox = with_small();
    sandbox.write("old.json", "old");
    let cases: [(&[&str], &str); 6] = [
        (&["--json=nowhere/r.json"], "cannot write"),
        (&["--json=."], "cannot write"),
        (&["--json=./small.toml"], "replace an input"),
        (&["--json=-", "--csv=-"], "--json goes there too"),
        (&["--json=old.json", "--csv=./old.json"], "--json goes there too"),
        (&["--json=old.json", "--set=machine.mapping=[[0]]"], "not mapped"),
    ];
    for (flags, words) in cases {
        sandbox.nullcube(&[&["run", "small.toml"], flags].concat()).refused(&[words]);
    }
    assert_eq!((sandbox.read("old.json"), sandbox.read("small.toml")), ("old".to_owned(), SMALL.to_owned()));
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    for command in ["run", "check", "report", "show"] {
        assert!(nullcube(&[command, "--help"]).ok().stdout.contains(&format!("  nullcube {command} ")));
    }
    assert!(nullcube(&["completions", "bash"]).ok().stdout.contains("--no-pin"));
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use crate::common::Ran;
    use std::{
        fs::{self, File, Permissions},
        os::unix::fs::{PermissionsExt, symlink},
        process::{Command, Stdio},
        thread::sleep,
        time::Duration,
    };

    fn status(process: &str, field: &str) -> String {
        let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap();
        status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().to_owned()
    }

    #[test]
    fn ctrl_c_exits_with_130_and_leaves_the_result_so_far() {
        for engine in ["sequential", "parallel"] {
            let sandbox = with_small();
            let mut command = sandbox.command(&["run", "small.toml", "--end=1e9", "--json=-", "--engine", engine]);
            let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            let id = child.id().to_string();
            let catches_sigint = || u64::from_str_radix(&status(&id, "SigCgt:"), 16).unwrap() & 2 != 0;
            assert!((0..3000).any(|_| {
                sleep(Duration::from_millis(10));
                catches_sigint()
            }));
            assert!(Command::new("sh").args(["-c", "kill -INT $0", &id]).status().unwrap().success());
            let ran = Ran::from(child.wait_with_output().unwrap());
            assert_eq!((ran.code, &ran.json()["outcome"]), (130, &json!("interrupted")));
        }
    }

    #[test]
    fn a_run_stays_inside_the_affinity_mask() {
        let allowed = status("self", "Cpus_allowed_list:");
        let core = allowed.rsplit([',', '-']).next().unwrap();
        let confined = |flags: &[&str]| {
            let mut command = Command::new("taskset");
            command.args(["-c", core, env!("CARGO_BIN_EXE_nullcube"), "run", "phold-small", "--end=3", "--json=-"]);
            Ran::from(command.args(flags).output().expect("util-linux has taskset")).ok().json()
        };
        let (default, crowded) = (confined(&[]), confined(&["--nodes=3"]));
        assert_eq!(default["scenario"]["machine"]["nodes"], 1);
        assert_eq!(default["digest"], crowded["digest"]);
        for node in crowded["nodes"].as_array().unwrap() {
            assert!(node["core"].is_null() || node["core"] == core.parse::<u64>().unwrap(), "{node}");
        }
    }

    #[test]
    fn links_permissions_and_pipes_survive_being_written_to() {
        let sandbox = with_small();
        sandbox.write("kept/real.json", "old");
        fs::set_permissions(sandbox.path("kept/real.json"), Permissions::from_mode(0o640)).unwrap();
        symlink("kept/real.json", sandbox.path("link.json")).unwrap();
        assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
        let pipe = sandbox.path("pipe");
        let reader = std::thread::spawn(|| fs::read_to_string(pipe).unwrap());

        sandbox.nullcube(&["run", "small.toml", "--json=link.json", "--csv=pipe"]).ok();
        assert!(reader.join().unwrap().starts_with("scope,item,measure,value,number\n"));
        assert!(sandbox.path("link.json").is_symlink() && sandbox.read("kept/real.json").contains("digest"));
        assert_eq!(fs::metadata(sandbox.path("link.json")).unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn a_closed_pipe_is_no_error_and_a_full_disk_loses_no_other_output() {
        let sandbox = with_small();
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Ran::from(sandbox.command(&["run", "small.toml", "--json=-"]).stdout(writer).output().unwrap()).ok();

        let full = File::options().write(true).open("/dev/full").unwrap();
        let mut command = sandbox.command(&["run", "small.toml", "--json=-", "--csv=r.csv"]);
        let ran = Ran::from(command.stdout(full).output().unwrap());
        assert!(ran.code == 1 && ran.stderr.contains("No space left"), "{ran:?}");
        assert!(sandbox.read("r.csv").contains("digest"));
    }
}
