//! Data files as people and spreadsheets write them, and names that could spoil an output.

use crate::common::{Ran, Sandbox};
use serde_json::Value;

const STATION: &str =
    "engine = 'sequential'\n[model]\nkind = 'queueing'\n[[model.station]]\nname = 'q'\ninitial = 40\n";

/// Runs a station whose service times are in `table`, in the column `service` if the table names one.
fn measure(table: &str) -> Ran {
    let column = if table.contains("service") { ", column = 'service'" } else { "" };
    let scenario = format!("{STATION}service = {{ dist = 'empirical', file = 't.csv'{column} }}");
    Sandbox::new().write("t.csv", table).attempt(&scenario, &[])
}

/// The result when the times are listed in the scenario itself.
fn listed(times: &str) -> Value {
    Sandbox::new().run(&format!("{STATION}service = {{ dist = 'empirical', values = [{times}] }}"), &[])
}

#[test]
fn titles_units_and_marked_thousands_are_read() {
    let expected = listed("980.5, 1250, 12.125");
    for table in [
        "job;service\na;980,5\nb;1.250\nc;12,125",
        "job,service\na,980.5\nb,\"1,250\"\nc,12.125",
        "job\tservice\na\t980,5\nb\t1\u{a0}250\nc\t12,125",
        "Times, March 2026\n\njob;service\n;[ms]\na;980,5\nb;1250\nc;12,125",
        "Details,Values\njob,service\n,-\na,980.5\njob,service\nb,1250\nc,12.125",
        "Times at the desk, in March\nTime\nseconds\n980.5\n1'250\n12.125",
        "job,size,service\na,small,980.5\nb,average,1250\nc,large,12.125",
        "service,note\n980.5,\"two\nlines\"\n1250,5\" pipe\n12.125,total loss",
    ] {
        let result = measure(table).ok().json();
        assert_eq!((&result["model"], &result["warnings"]), (&expected["model"], &expected["warnings"]), "{table}");
    }
}

#[test]
fn a_table_that_would_be_misread_is_refused_with_its_line() {
    for (table, line, cause) in [
        ("job,service,note\na,1,\"rush\nb,20,ok\nc,30,ok\n", 2, "a quote is opened"),
        ("job,service,note\n\na,1,\"rush\nb,20,ok\nc,30,\"late\nd,4,ok", 3, "a quote is opened"),
        ("job,service,note\na,1,\"\nb,20,\"\nc,30,ok", 2, "a quote is opened"),
        ("job,service\na,1\n\"b,20", 3, "a quote is opened"),
        ("job;service\na;0,5\nb;0.5\nc;1.250", 4, "could be 1.25 or 1250"),
        ("job,service\na,1\nb,2\nc,3\nSubtotal,6\nd,4", 5, "`Subtotal` row is a summary"),
        ("job,service\na,1\nb,2\nSum:,3", 4, "`Sum:` row is a summary"),
        ("job,service\na,1\nb,2\nTotal time,3\nc,9", 4, "`Total time` row is a summary"),
        ("job,service\na,1\nb,2\nMean of all,1.5", 4, "`Mean of all` row is a summary"),
        ("Time\nabout 5\n6", 2, "`about 5` is not a time"),
        ("about 2.5\n6", 1, "`about 2.5` is not a time"),
        ("Time\nn/a\n6", 2, "`n/a` is not a time"),
        ("job,service\na,n/a\nb,2", 2, "`n/a` is not a time"),
    ] {
        measure(table).refused(&[&format!("t.csv, line {line}:"), cause]);
    }
}

#[test]
fn a_table_that_may_be_misread_is_warned_of() {
    for (table, warning) in [
        ("1\n2\n4\n7", "t.csv: the last time, on line 4, is the sum of the others"),
        ("job,service\na,1\nb,2\n,3", "t.csv: the last time, on line 4"),
        ("job;service\na;980\nb;1.250", "t.csv: a number such as `1.250` is read as 1.25"),
        ("job,service\n1001,1\n#1002,20\n1003,1", "t.csv: line 3 is left out as a comment"),
        ("job,service\na,1\nb,5\nStd dev,2.8", "t.csv: line 4, `Std dev`, is taken as data"),
        ("year,job,service\n1,a,1\n1,b,5\n1,average,3\n2,a,7", "t.csv: line 4, `average`, is taken as data"),
    ] {
        assert!(measure(table).ok().stderr.contains(warning), "{table}");
    }
    assert_eq!(measure("job,service\na,1\nb,2\nc,3").ok().stderr, "");
}

#[test]
fn task_records_keep_a_formula_as_text_and_are_read_under_a_title() {
    let sandbox = Sandbox::new();
    let system = "simulation_end(95).\ngroup(g, '@G').\nnode('=1+1', g, [], [(cpu, 1, active)], (0, 0)).
        load(l, exactly(10), [(100, '-t')]).
        task('-t', exactly(3), none, [(cpu, exactly(1), active)], (none, none), exactly(1)).";
    sandbox.write("s.cfg", system);
    let run = sandbox.run("model = { kind = 'load-sharing', config = 's.cfg', tasks = 'tasks.csv' }", &[]);
    let saved = sandbox.read("tasks.csv");
    assert!(saved.lines().skip(1).all(|line| line.starts_with("'=1+1,") && line.contains(",'-t,")), "{saved}");

    let analyse = |text: &str| sandbox.write("tasks.csv", text).nullcube(&["tasks", "tasks.csv", "--json", "-"]);
    let analysis = analyse(&saved).ok().json();
    assert!(analysis.to_string().contains("\"-t\"") && !analysis.to_string().contains('\''), "{analysis}");
    assert_eq!(analysis["model"]["mean_response"], run["model"]["mean_response"]);
    assert_eq!(
        analyse(&format!("Tasks of March\n{}", saved.replacen('\n', "\n,,,,,,ms,ms\n", 1))).ok().json(),
        analysis
    );
    analyse(&saved.replacen("completed", "\"completed", 1)).refused(&["line 2: a quote is opened"]);
    assert!(analyse(saved.lines().next().unwrap()).ok().stderr.contains("no task arrived"));
    analyse(&format!("{saved}Total,9")).refused(&["`Total` row is a summary"]);
}

#[test]
fn vectors_are_read_under_a_title_and_any_signal_is_one_word_in_a_waveform() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "c.bench",
        "INPUT(i)\nINPUT(_end)\nOUTPUT(_end)\nOUTPUT($end)\nOUTPUT(a\x1bb)\n$end = NOT(i)\na\x1bb = NOT(_end)",
    );
    let scenario = "model = { kind = 'circuit', netlist = 'c.bench', vectors = 'v.csv', vcd = 'c.vcd' }";
    let attempt = |vectors| sandbox.write("v.csv", vectors).attempt(scenario, &[]);
    let result = attempt("Test 1\n_end,note,i\nbit,,bit\n0,\"a,b\",1\n1,,0").ok().json();
    assert_eq!(result["model"]["inputs"], serde_json::json!(["10", "01"]));

    let waves = sandbox.read("c.vcd");
    let declared = Vec::from_iter(waves.lines().filter(|line| line.starts_with("$var")));
    let mut names = Vec::from_iter(declared.iter().map(|line| line.split(' ').nth(4).unwrap()));
    names.sort_unstable();
    assert_eq!(names, ["_end", "_end_", "a_b"]);
    attempt("i,_end,note\n1,0,\"rush\n0,1,ok").refused(&["line 2: a quote is opened"]);
    attempt("row,i,_end\n1,1,0\n2,0,1\nTotal,1,1").refused(&["line 4: this `Total` row"]);
}

#[test]
fn no_name_starts_a_line_or_moves_the_cursor() {
    let name = r#""a\nerror: not really\u001b[2J\u009b\u007f""#;
    let sandbox = Sandbox::new();
    let station = format!("[[model.station]]\nname = {name}\narrivals = 1\nservice = 2\nroute = {{ b = 1 }}");
    sandbox.write(
        "s.toml",
        format!("end = 5\n[model]\nkind = 'queueing'\n{station}\n[[model.station]]\nname = 'b'\nservice = 0"),
    );
    let factor = format!("[[factor]]\nname = {name}\nkey = 'end'\nlevels = [4, 5]\ncompare = true");
    sandbox.write("d.toml", format!("title = {name}\nscenario = 's.toml'\nresponses = ['events']\n{factor}"));
    sandbox.write("bad.toml", format!("{name} = 1"));
    for line in [
        "run s.toml --nodes 2",
        "run s.toml --events -",
        "run s.toml --json -",
        "run s.toml --replications 2",
        "check s.toml --nodes 2",
        "experiment d.toml",
        "experiment d.toml --markdown -",
        "check bad.toml",
    ] {
        let ran = sandbox.nullcube(&Vec::from_iter(line.split(' ')));
        let said = ran.stdout + &ran.stderr;
        assert!(said.contains("not really") && !said.contains("\nerror: not"), "{line}: {said}");
        assert!(!said.contains(|letter: char| letter.is_control() && letter != '\n'), "{line}: {said}");
    }
}

#[test]
fn a_result_whose_whole_numbers_became_fractions_still_opens() {
    let sandbox = Sandbox::new();
    let mut result = listed("1");
    let events = result["events"].clone();
    (result["format"], result["events"]) = (1.0.into(), events.as_f64().into());
    sandbox.write("r.json", result.to_string());
    assert_eq!(sandbox.nullcube(&["report", "r.json", "--json", "-"]).ok().json()["events"], events);
}

#[test]
fn a_vast_list_is_refused_before_it_is_parsed() {
    let sandbox = Sandbox::new();
    sandbox.write("design.toml", format!("[[factor]]\nkey = 'seed'\nlevels = [{}]", "1,".repeat(8_000_001)));
    sandbox.nullcube(&["experiment", "design.toml"]).refused(&["design.toml: it holds more than 8000000 values"]);
    sandbox.write("r.json", format!(r#"{{"format":1,"digest":"","model":[{}1]}}"#, "1,".repeat(10_000_001)));
    sandbox.nullcube(&["report", "r.json"]).refused(&["r.json: it holds more than 10000000 values"]);
}
