//! The language: Figure 1's own form, the ways in which people retype it, and what is refused.

use super::{description::Period, read};
use crate::{Scale, Time};

/// Only what Figure 1 derives, down to the full stop and the commas that it leaves out.
const FIGURE_1: &str = r#""Two nodes" "and a line"
seed(1, 2, 3).
simulation_begin(10).
simulation_end(1000)
report_interval(100).
control_messages_size(8).
message_header_size(4).
group(uni, "A university").
node(alpha, uni, [wire], [(cpu, 10, active) (disk, -1, passive)], (1, 2)).
node(beta, uni, [wire], [(cpu, 20, active) (memory, 8, passive)], (1, 2)).
communication_line(wire, alpha, 5000).
load(steady, expneg(50), [(40, small) (60, large)]).
task(small, exactly(5) nao_tem, [(cpu, exactly(10), active)], (none, none), exactly(100)).
task(large, expneg(30) exactly(90), [(memory, exactly(4), passive)], (exactly(9), expneg(7)), expneg(300)).
aleatory(agent, alpha, 2, 1, [beta]).
"#;

#[test]
fn the_papers_grammar_is_read_as_it_stands() {
    let config = read(FIGURE_1, Scale::default()).unwrap();
    assert_eq!((config.header.seed, config.header.end), ([1, 2, 3], Some(Time(1000))));
    assert_eq!((config.nodes[1].packing, config.nodes[1].routing), (0.05, 0.1));
    assert_eq!(config.nodes[1].schedule, [Period { from: Time::ZERO, to: Time::NEVER, load: 0 }]);
    assert_eq!((config.lines[0].time_per_byte, &config.lines[0].nodes[..]), (0.2, &[0, 1][..]));
    assert_eq!(config.loads[0].mix, [(40.0, 0), (100.0, 1)]);
    assert_eq!(config.types.iter().map(|kind| Some(kind.deadline?.mean)).collect::<Vec<_>>(), [None, Some(90.0)]);
    assert!(config.agents[0].is_some() && config.agents[1].is_none());
}

#[test]
fn other_spellings_mean_the_same() {
    for (old, new) in [
        ("nao_tem", "NONE"),
        (") (", "), ("),
        ("node(", "Node ("),
        (" ", "\t\u{a0}"),
        (".\n", ". % and so on\n\n/* and\nso on */"),
        ("group", "# Ein Büro\ngroup"),
        ("alpha", "'alpha'"),
        ("\"A university\"", "\u{201c}A university\u{201d}"),
        ("5000", "5.0e+3"),
        ("[beta]", "[alpha, beta]"),
        ("[beta]", "all"),
        ("passive)], (1, 2)", "passive)], [(0, end, steady)], (1, 2)"),
        ("aleatory(agent, alpha, 2, 1,", "agent(agent, alpha, none, sender(2), newest, random,"),
    ] {
        assert!(FIGURE_1.contains(old), "{old}");
        assert_eq!(read(&FIGURE_1.replace(old, new), Scale::default()), read(FIGURE_1, Scale::default()), "{new}");
    }
}

#[test]
fn a_load_with_a_nodes_name_is_that_nodes_alone() {
    let config = read(&FIGURE_1.replace("steady", "beta"), Scale::default()).unwrap();
    assert_eq!((config.nodes[0].schedule.len(), config.nodes[1].schedule.len()), (0, 1));
}

#[test]
fn each_fault_is_told_with_its_line() {
    let lone_node = "node(gamma, uni, [], [(cpu, 1, active)], (0, 0)).\naleatory(b, beta, 1, 1, [gamma]).\naleatory(";
    for (old, new, line, words) in [
        ("university\"", "university", 8, "not closed"),
        ("group", "/* group", 8, "never closed"),
        ("5000", "5000ms", 11, "no unit"),
        ("5000", "5 000", 11, "without spaces"),
        ("5000", "5,000", 11, "latency(Number)"),
        ("5000)", "5000", 11, "opened on line 11"),
        ("5000", "-1", 11, "cannot be a bandwidth"),
        ("5000", "1e999", 11, "finite"),
        ("5000", &"[".repeat(99), 11, "nest"),
        ("communication_line", "comunication_line", 11, "did you mean `communication_line`?"),
        ("[beta]", "[betta]", 15, "did you mean `beta`?"),
        ("[beta]", "[beta, beta]", 15, "listed twice"),
        ("node(beta", "node(alpha", 10, "already defined on line 9"),
        ("report_interval", "simulation_begin", 5, "already given on line 3"),
        ("end(1000)", "end(10)", 4, "before measuring begins"),
        ("beta, uni, [wire]", "beta, uni, []", 11, "fewer than two nodes"),
        ("(cpu, 10, active) ", "", 9, "no processor"),
        ("(1, 2))", "[(0, 9, steady),\n(8, 20, steady)], (1, 2))", 10, "overlaps"),
        ("load(", "load(other, exactly(1), [(100, small)]). load(", 9, "several loads"),
        ("(60,", "(50,", 12, "add up to 90"),
        ("expneg(50)", "exactly(0)", 12, "time between arrivals"),
        ("expneg(50)", "expneg(0.1)", 12, "half a tick"),
        ("expneg(50)", "50", 12, "write exactly(50) or expneg(50)"),
        ("nao_tem", "nome", 13, "did you mean `none`?"),
        ("exactly(10), active", "exactly(10), passive", 13, "is active on every node"),
        ("exactly(4)", "exactly(9)", 14, "no node has 9 of `memory`"),
        ("[(memory, e", "[(disk, exactly(1), passive), (memory, e", 14, "no one node"),
        ("2, 1, [beta]", "2, [beta]", 15, "Threshold, Moves, [Peers]"),
        ("aleatory(agent, alpha, 2, 1,", "agent(a, alpha, none, sender(2), newest, best,", 15, "learns of none"),
        ("aleatory(", "shortest(b, alpha, 1, 1, all).\naleatory(", 16, "has an agent already"),
        ("aleatory(", lone_node, 16, "no lines lead from `beta` to `gamma`"),
    ] {
        let problem = read(&FIGURE_1.replacen(old, new, 1), Scale::default()).expect_err(new);
        assert!(problem.0.line == Some(line) && problem.to_string().contains(words), "{new}: {problem}");
    }
}

#[test]
fn limits_are_enforced() {
    let nodes: String = (0..3000).map(|n| format!("node(n{n}, g, [], [(cpu, 1, active)], (0, 0)).\n")).collect();
    let resources: String = (0..300).map(|n| format!("(r{n}, 1, active)")).collect();
    for (text, words) in [
        (nodes, "line 2049: there are more than 2048 nodes"),
        (format!("node(n, g, [], [{resources}], (0, 0))"), "more than 256 resources"),
        (" ".repeat(9 << 20), "over 8 MiB"),
        (String::new(), "defines no node"),
    ] {
        let problem = read(&text, Scale::default()).unwrap_err();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
