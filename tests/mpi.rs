//! `--mpi`. Without the cargo feature only its refusal is tested.

mod common;

#[cfg(not(feature = "mpi"))]
#[test]
fn without_the_feature_the_flag_says_how_to_build_it() {
    common::nullcube(&["run", "phold-small", "--mpi"]).refused(&["--features mpi"]);
}

#[cfg(feature = "mpi")]
mod with_the_feature {
    use crate::common::{Ran, Sandbox};
    use serde_json::Value;
    use std::{
        fs,
        process::{Child, Command, Stdio},
        thread,
        time::Duration,
    };

    const PROGRAM: &str = env!("CARGO_BIN_EXE_nullcube");

    fn mpirun(sandbox: &Sandbox, ranks: usize, transport: &str, command: &[&str]) -> Child {
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/mpirun-isolated.sh"))
            .args([&ranks.to_string(), transport])
            .args(command)
            .current_dir(sandbox.path(""))
            // Jobs that share a temporary folder race to make and remove Open MPI's folder in it.
            .env("TMPDIR", sandbox.path(""))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    fn on_ranks(sandbox: &Sandbox, ranks: usize, transport: &str, arguments: &[&str]) -> Ran {
        mpirun(sandbox, ranks, transport, &[&[PROGRAM], arguments, &["--mpi"]].concat())
            .wait_with_output()
            .unwrap()
            .into()
    }

    #[track_caller]
    fn assert_same(found: &Value, expected: &Value) {
        for key in ["outcome", "events", "digest", "model", "recorded"] {
            assert_eq!(found[key], expected[key], "`{key}` of {}", expected["name"]);
        }
    }

    #[test]
    fn every_bundled_model_gives_the_references_answer() {
        for kind in ["battlefield", "circuit", "load-sharing", "phold", "queueing", "trunks", "wireless"] {
            let path = format!("{}/tests/fixtures/format-1/scenarios/{kind}.toml", env!("CARGO_MANIFEST_DIR"));
            let (sandbox, plain) = (
                Sandbox::new(),
                ["--flow", "safe", "--set", "machine.hop_latency=0s", "--set", "machine.full_buffer_cost=0s"],
            );
            let reference = sandbox.run(&path, &["--engine", "sequential"]);
            for (ranks, transport, flags) in
                [(2, "tcp", ["1", "2", "off"]), (3, "shared-memory", ["2", "100", "shuffle"])]
            {
                let [nodes, buffer, policy] = flags;
                let machine =
                    ["--nodes", nodes, "--buffer", buffer, "--balance", policy, "--set", "machine.mapping=random"];
                let result = on_ranks(
                    &sandbox,
                    ranks,
                    transport,
                    &[&["run", &path, "--json", "-"], &plain[..], &machine].concat(),
                );
                assert_same(&result.ok().json(), &reference);
            }
        }
    }

    #[test]
    fn the_summary_shows_each_nodes_rank_and_host() {
        let ran =
            on_ranks(&Sandbox::new(), 2, "shared-memory", &["run", "phold-small", "--end", "5", "--nodes", "1"]).ok();
        assert!(
            ran.stdout.contains("rank") && ran.stdout.contains("host") && ran.stdout.matches("Nodes").count() == 1,
            "{ran:?}"
        );
    }

    #[test]
    fn the_processor_time_is_that_of_all_ranks() {
        // Rank 0 has nothing to do and sleeps, while the other spins for 0.4 s.
        let (sandbox, station) =
            (Sandbox::new(), "{ name = 'q', arrivals = 1, limit = 400, service = 0.5, cost = '1ms' }");
        sandbox.write("busy.toml", format!("model = {{ kind = 'queueing', station = [{station}] }}"));
        let arguments = ["run", "busy.toml", "--nodes", "1", "--set", "machine.mapping=[[], ['q']]", "--json", "-"];
        let result = on_ranks(&sandbox, 2, "shared-memory", &arguments).ok().json();
        let (node, seconds) = (&result["nodes"][1], |value: &Value| value.as_f64().unwrap());
        let on_core = seconds(&node["time"]["executing"]) - seconds(&node["lost_seconds"]);
        assert!(node["events"] == 400 && seconds(&result["cpu_seconds"]) >= 0.9 * on_core, "{result}");
    }

    #[test]
    fn the_event_log_and_a_checkpoint_cross_between_ranks_and_threads() {
        let (sandbox, case) = (Sandbox::new(), ["phold-small", "--end", "4", "--set", "model.lps=100"]);
        let reference =
            sandbox.run(case[0], &[&case[1..], &["--engine", "sequential", "--events", "whole.jsonl"]].concat());
        let save = ["--checkpoint", "run.ckpt", "--pause-at"];
        sandbox.nullcube(&[&["run"], &case[..], &save, &["1.5", "--events", "pieces.jsonl"]].concat()).ok();
        on_ranks(&sandbox, 3, "tcp", &[&["run", "--resume", "run.ckpt", "--nodes", "2"], &save[..], &["3"]].concat())
            .ok();
        assert_same(&sandbox.nullcube(&["run", "--resume", "run.ckpt", "--json", "-"]).ok().json(), &reference);
        assert!(sandbox.read("pieces.jsonl") == sandbox.read("whole.jsonl"));
    }

    #[test]
    fn a_lost_rank_ends_the_job_and_its_checkpoint_resumes_on_fewer() {
        let (sandbox, case) = (Sandbox::new(), ["phold-small", "--end", "12", "--set", "model.lps=16"]);
        let reference = sandbox.run(case[0], &[&case[1..], &["--engine", "sequential"]].concat());
        let note_and_run = ["sh", "-c", "echo $$ > rank$OMPI_COMM_WORLD_RANK && exec \"$@\"", "sh", PROGRAM, "run"];
        let slowly = ["--set", "model.cost=50ms", "--work", "sleep", "--nodes", "1", "--mpi"];
        let saving = ["--checkpoint", "run.ckpt", "--checkpoint-every", "300ms"];
        let mut job = mpirun(&sandbox, 3, "shared-memory", &[&note_and_run[..], &case, &slowly, &saving].concat());
        while !sandbox.path("run.ckpt").exists() {
            assert!(job.try_wait().unwrap().is_none(), "{:?}", job.wait_with_output());
            thread::sleep(Duration::from_millis(20));
        }
        assert!(Command::new("kill").args(["-KILL", sandbox.read("rank2").trim()]).status().unwrap().success());
        assert!(!job.wait_with_output().unwrap().status.success());
        let resumed = on_ranks(&sandbox, 2, "tcp", &["run", "--resume", "run.ckpt", "--work", "skip", "--json", "-"]);
        assert_same(&resumed.ok().json(), &reference);
    }

    #[test]
    fn a_fault_or_a_refusal_is_told_once() {
        let sandbox = Sandbox::new();
        let cases: [(&[&str], i32, &str); 4] = [
            (&["phold-small", "--nodes", "200"], 2, "3 ranks have 600 nodes in all"),
            (&["phold-small", "--flow", "ipsc"], 2, "needs shared memory"),
            (&["missing.toml"], 2, "no file or bundled scenario"),
            (
                &["circuit", "--set", "limits.zero_delay_chain=0", "--set", "limits.pending_events=50"],
                1,
                "past the limit",
            ),
        ];
        for (arguments, code, words) in cases {
            let ran = on_ranks(&sandbox, 3, "shared-memory", &[&["run", "--json", "/dev/null"], arguments].concat());
            // Open MPI gives rank 0 a terminal, where the summary has the cause.
            assert_eq!((ran.code, (ran.stdout.clone() + &ran.stderr).matches(words).count()), (code, 1), "{ran:?}");
        }
    }

    #[test]
    fn ranks_with_different_files_refuse_to_start() {
        let sandbox = Sandbox::new();
        for (rank, gate) in ["AND", "OR"].into_iter().enumerate() {
            sandbox.write(
                &format!("{rank}/case.toml"),
                "[model]\nkind = 'circuit'\nnetlist = 'gate.bench'\nrandom_vectors = 4",
            );
            sandbox.write(&format!("{rank}/gate.bench"), format!("INPUT(a)\nINPUT(b)\nOUTPUT(c)\nc = {gate}(a, b)\n"));
        }
        let command =
            ["sh", "-c", "cd $OMPI_COMM_WORLD_RANK && exec \"$@\"", "sh", PROGRAM, "run", "case.toml", "--mpi"];
        let run = || Ran::from(mpirun(&sandbox, 2, "shared-memory", &command).wait_with_output().unwrap());
        run().refused(&["ranks 0 and 1 differ in the file gate.bench"]);
        fs::copy(sandbox.path("0/gate.bench"), sandbox.path("1/gate.bench")).unwrap();
        run().ok();
    }

    #[test]
    fn bench_measures_the_ranks_against_one_thread() {
        let arguments = ["bench", "phold-small", "--end", "3", "--nodes", "1,2", "--runs", "2", "--json", "-"];
        let result = on_ranks(&Sandbox::new(), 2, "shared-memory", &arguments).ok().json();
        let nodes: Vec<_> =
            result["rows"].as_array().unwrap().iter().map(|row| row["nodes"].as_u64().unwrap()).collect();
        assert_eq!(nodes, [1, 2, 4]);
    }
}
