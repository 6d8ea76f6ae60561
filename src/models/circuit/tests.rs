//! The model against arithmetic, against a levelised evaluation that shares no code with it, and against bad input.

use super::Circuit;
use crate::{input::mutation::mutations, models::case::Case};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};

const TOGGLE: &str = "INPUT(enable)\nOUTPUT(q)\nOUTPUT(d)\nq = DFF(d)\nd = XOR(enable, q)\n";

fn case(netlist: &str, keys: &str) -> Case<Circuit> {
    Case::new(&format!("netlist = 'n.bench'\n{keys}")).file("n.bench", netlist)
}

fn with_vectors(netlist: &str, vectors: &str) -> Case<Circuit> {
    case(netlist, "vectors = 'v.txt'").file("v.txt", vectors)
}

fn rows<'a>(results: &'a Value, key: &str) -> Vec<&'a str> {
    results[key].as_array().unwrap().iter().map(|row| row.as_str().unwrap()).collect()
}

/// An array multiplier: both factors and the product have their least significant bit first.
fn multiplier(bits: usize) -> String {
    let mut text = String::from("zero = gnd\n");
    text.extend(["a", "b"].iter().flat_map(|factor| (0..bits).map(move |bit| format!("INPUT({factor}{bit})\n"))));
    let mut sums = vec!["zero".to_owned(); 2 * bits];
    for row in 0..bits {
        let mut carry = "zero".to_owned();
        for bit in 0..bits {
            let (at, sum) = (format!("{row}_{bit}"), &sums[row + bit]);
            text += &format!("p{at} = AND(a{bit}, b{row})\nh{at} = XOR(p{at}, {sum})\ns{at} = XOR(h{at}, {carry})\n");
            text += &format!("m{at} = NAND(p{at}, {sum})\nn{at} = NAND(h{at}, {carry})\nc{at} = NAND(m{at}, n{at})\n");
            (sums[row + bit], carry) = (format!("s{at}"), format!("c{at}"));
        }
        sums[row + bits] = carry;
    }
    text + &sums.iter().map(|sum| format!("OUTPUT({sum})\n")).collect::<String>()
}

/// Signals are the inputs, then the flip-flops, then gates that read only earlier signals.
struct Random {
    inputs: usize,
    flip_flops: Vec<usize>,
    gates: Vec<(&'static str, Vec<usize>)>,
    outputs: Vec<usize>,
}

impl Random {
    fn new(rng: &mut Pcg64Mcg) -> Random {
        let (inputs, flip_flops) = (rng.random_range(1..6), rng.random_range(0..8));
        let signals = inputs + flip_flops + rng.random_range(0..80);
        let gates = (inputs + flip_flops..signals).map(|gate| {
            let kind = ["NOT", "BUFF", "AND", "NAND", "OR", "NOR", "XOR", "XNOR"][rng.random_range(0..8)];
            let width = if matches!(kind, "NOT" | "BUFF") { 1 } else { rng.random_range(1..4) };
            (kind, (0..width).map(|_| rng.random_range(0..gate)).collect())
        });
        let gates = gates.collect();
        let mut pick = |count| (0..count).map(|_| rng.random_range(0..signals)).collect();
        Random { inputs, gates, flip_flops: pick(flip_flops), outputs: pick(12) }
    }

    /// The drivers come in any order.
    fn text(&self, rng: &mut Pcg64Mcg) -> String {
        let drivers = self.flip_flops.iter().map(|&data| ("DFF", vec![data])).chain(self.gates.iter().cloned());
        let list = |inputs: Vec<usize>| inputs.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let mut lines: Vec<String> = drivers
            .zip(self.inputs..)
            .map(|((kind, inputs), name)| format!("{name} = {kind}({})", list(inputs)))
            .collect();
        lines.shuffle(rng);
        lines.extend((0..self.inputs).map(|input| format!("INPUT({input})")));
        lines.extend(self.outputs.iter().map(|output| format!("OUTPUT({output})")));
        lines.join("\n")
    }

    fn evaluate(&self, vectors: &[&str]) -> Vec<String> {
        let mut state = vec![false; self.flip_flops.len()];
        let cycle = |vector: &&str| {
            let mut values: Vec<bool> = vector.chars().map(|digit| digit == '1').chain(state.clone()).collect();
            for (kind, inputs) in &self.gates {
                let operator = match *kind {
                    "AND" | "NAND" => |a, b| a & b,
                    "OR" | "NOR" => |a, b| a | b,
                    _ => |a: bool, b: bool| a ^ b,
                };
                values.push(
                    inputs.iter().map(|&input| values[input]).reduce(operator).unwrap()
                        ^ kind.contains("NO")
                        ^ (*kind == "NAND"),
                );
            }
            state = self.flip_flops.iter().map(|&data| values[data]).collect();
            self.outputs.iter().map(|&output| u8::from(values[output]).to_string()).collect()
        };
        vectors.iter().map(cycle).collect()
    }
}

#[test]
fn an_array_multiplier_multiplies() {
    let results = case(&multiplier(12), "random_vectors = 200").results();
    let number = |digits: &str| u64::from_str_radix(&digits.chars().rev().collect::<String>(), 2).unwrap();
    assert_eq!(results["vectors"], 200);
    for (factors, product) in rows(&results, "inputs").iter().zip(rows(&results, "outputs")) {
        assert_eq!(number(&factors[..12]) * number(&factors[12..]), number(product), "{factors}");
    }
}

#[test]
fn random_circuits_agree_with_a_levelised_evaluation_at_any_delays() {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for round in 0..300 {
        let circuit = Random::new(&mut rng);
        let text = circuit.text(&mut rng);
        let timing = ["", "delays = { xor = 2.5, not = 0.1, buff = 7 }", "delay = 0.3\nperiod = 25"][round % 3];
        let results = case(&text, &format!("random_vectors = 40\n{timing}")).results();
        assert_eq!(results["vectors"], 40);
        assert_eq!(rows(&results, "outputs"), circuit.evaluate(&rows(&results, "inputs")), "{timing}\n{text}");
    }
}

#[test]
fn flip_flops_start_at_zero_and_outputs_are_read_before_the_edge() {
    let results = with_vectors(TOGGLE, "1\n1\n0\n1\n0\n0").results();
    assert_eq!(results["outputs"], json!(["01", "10", "00", "01", "11", "11"]));
    let counter = "OUTPUT(high)\nOUTPUT(low)\nlow = DFF(a)\nhigh = DFF(b)\na = NOT(low)\nb = XOR(low, high)";
    assert_eq!(case(counter, "random_vectors = 5").results()["outputs"], json!(["00", "01", "10", "11", "00"]));
}

#[test]
fn an_end_time_keeps_only_the_cycles_that_are_over() {
    let toggle = || with_vectors(TOGGLE, "1\n1\n0\n1");
    assert_eq!(toggle().results()["period"], 4.0);
    assert_eq!(toggle().end(11.9).results()["outputs"], json!(["01", "10"]));
    assert_eq!(toggle().end(12.0).results()["outputs"], json!(["01", "10", "00"]));
    assert_eq!(toggle().end(99.0).results()["outputs"], json!(["01", "10", "00", "01"]));
}

#[test]
fn waveforms_show_a_hazard_but_no_pulse_of_zero_width() {
    let netlist = "INPUT(a)\nOUTPUT(hazard)\nOUTPUT(quiet)\nn = NOT(a)\nhazard = AND(a, n)\n\
                   x = BUF(a)\ny = BUF(a)\ntie = XOR(x, y)\nquiet = XOR(tie, a, a)";
    let dump = |keys: &str| {
        let case = case(netlist, &format!("vectors = 'v'\nvcd = 'out.vcd'\n{keys}")).file("v", "1\n0");
        String::from_utf8(case.gathered().files.remove(0)).unwrap()
    };
    let head = "$timescale 1ns $end\n$scope module circuit $end\n$var wire 1 a hazard $end\n$var wire 1 b quiet $end\n\
                $upscope $end\n$enddefinitions $end\n#0\n0a\n0b\n";
    assert_eq!(dump(""), format!("{head}#5\n1a\n#6\n0a\n#16\n"));
    assert_eq!(dump("delays.not = 0.25"), format!("{}#5000\n1a\n#5250\n0a\n#16000\n", head.replace("1ns", "1ps")));
}

#[test]
fn the_answer_is_the_same_on_any_machine() {
    let mut rng = Pcg64Mcg::seed_from_u64(2);
    case(&multiplier(5), "random_vectors = 30").assert_one_answer();
    case(MAPPED_BY_ABC, "random_vectors = 30").assert_one_answer();
    for _ in 0..3 {
        case(&Random::new(&mut rng).text(&mut rng), "random_vectors = 60\ndelays.xor = 2").assert_one_answer();
    }
}

#[test]
fn files_may_be_written_loosely() {
    let loose =
        "# é\n\n input ( en able )\t# on\nOutput(q)\noutput(d)\n\tq=dff( d )\nd =Xor (en able,q,one,one)\none = VDD";
    let results = with_vectors(loose, "# enable\n 1 \n\n1 # again\n0,\n").results();
    assert_eq!(results["outputs"], json!(["01", "10", "00"]));
}

#[test]
fn faults_in_files_are_named_with_their_line() {
    for (lines, expected) in [
        ("z = AND(q, enabel)\nOUTPUT(z)", "line 6: `enabel` is not defined\n  help: did you mean `enable`?"),
        ("\nOUTPUT(z)", "line 7: `z` is not defined"),
        ("d = NOT(q)", "line 6: `d` is driven twice, here and on line 5"),
        ("enable = NOT(q)", "line 6: `enable` is driven twice, here and on line 1"),
        ("w = BUF(x)\nx = NOT(z)\ny = NOT(x)\nz = AND(q, y)", "line 7: this loop has no flip-flop: x -> y -> z -> x"),
        ("z = NOT(z)", "line 6: this loop has no flip-flop: z -> z"),
        ("z = NANDD(q, d)", "line 6: `NANDD` is not a kind of gate\n  help: did you mean `NAND`?"),
        ("z = NOT(q, d)", "line 6: the NOT that drives `z` has 2 inputs"),
        ("z = AND()", "line 6: the AND that drives `z` has 0 inputs"),
        ("r = DFF(x)\nz = NOT(r)\nOUTPUT(z)", "line 6: `x` is not defined"),
        ("z = LUT 0x18 (q, d)", "line 6: this LUT's table has more than the 4 bits"),
        ("z = LUT 8 (q, d)", "line 6: this LUT has no table in hexadecimal"),
        ("z = DFFRSE(d, gnd, q, gnd, gnd)", "line 6: the DFFRSE that drives `z` is controlled by `q`"),
        ("z = MUX(q, d)", "line 6: the MUX that drives `z` has 2 inputs"),
        (
            "z = MUX(enable, q, d)",
            "line 6: tools disagree on which input of a MUX is the select, and `model.mux_select`",
        ),
        ("z = AND(q,)", "line 6: a signal's name is missing"),
        ("z = AND(q, d", "line 6: this is not a line of a .bench netlist"),
    ] {
        case(&format!("{TOGGLE}{lines}"), "random_vectors = 1").assert_refused(&format!("n.bench, {expected}"));
    }
    case("INPUT(a)", "random_vectors = 1").assert_refused("n.bench: the netlist has no output");
    with_vectors(TOGGLE, "1\n\n10").assert_refused("v.txt, line 3: this vector has 2 digits, but the netlist has 1");
    with_vectors(TOGGLE, "1\nX").assert_refused("v.txt, line 2: `X` is not 0 or 1");
    with_vectors(TOGGLE, "# none").assert_refused("v.txt: it has no vector");
}

#[test]
fn bad_keys_are_refused() {
    for (keys, expected) in [
        ("", "model: the circuit has no vectors"),
        ("vectors = 'v'\nrandom_vectors = 1", "model.random_vectors: both"),
        ("random_vectors = 0", "model.random_vectors: there are 0 vectors"),
        ("random_vectors = 9000000000000", "model.random_vectors: there are 9000000000000 vectors"),
        ("random_vectors = 1\ndelay = 0", "model.delay: a gate's delay is 0"),
        ("random_vectors = 1\ndelays.xor = nan", "model.delays.xor: NaN is not a time"),
        ("random_vectors = 1\nperiod = 2", "model.period: the longest path and one `delay` of set-up time take 2"),
        ("random_vectors = 1\ndelay = 1e10", "beyond the last time"),
    ] {
        case(TOGGLE, keys).assert_refused(expected);
    }
}

#[test]
fn a_deep_chain_of_gates_needs_no_deep_stack() {
    let chain: String = (0..50_001).rev().map(|gate| format!("{} = NOT({gate})\n", gate + 1)).collect();
    assert_eq!(with_vectors(&(chain + "INPUT(0)\nOUTPUT(50001)"), "1\n0").results()["outputs"], json!(["0", "1"]));
}

#[test]
fn damaged_files_are_refused_or_run_to_their_end() {
    let (netlist, vectors) = (multiplier(2) + TOGGLE, "10110\n0 1 1 1 1\n# end\n");
    let netlists = mutations(&netlist, 1500).map(|netlist| with_vectors(&netlist, vectors));
    let stimuli = mutations(vectors, 500).map(|vectors| with_vectors(&netlist, &vectors));
    let ran = netlists.chain(stimuli).filter(Case::runs_or_blames_a_file).count();
    assert!((50..1500).contains(&ran), "{ran}");
}

#[test]
fn damaged_tables_and_headers_are_refused_or_run_to_their_end() {
    let netlist = "INPUT(a)\nINPUT(b)\nOUTPUT(z)\nq = DFFRSE( m, gnd, gnd, gnd, gnd )\nr = DFF1(z)\n\
                   m = MUX(a, r, vdd)\nz = LUT 0xe8 ( a, b, q )\nunused = NOT(floating)\n";
    let vectors = "sep=;\n\"b\";a\n1;TRUE\n0.0;1\n";
    let case = |netlist: &str, vectors: &str| case(netlist, "vectors = 'v'\nmux_select = 'last'").file("v", vectors);
    let netlists = mutations(netlist, 1500).map(|netlist| case(&netlist, vectors));
    let stimuli = mutations(vectors, 500).map(|vectors| case(netlist, &vectors));
    let ran = netlists.chain(stimuli).filter(Case::runs_or_blames_a_file).count();
    assert!((50..1500).contains(&ran), "{ran}");
}

/// The bundled accumulator, after ABC's `strash; dc2; if -K 6; write_bench`.
const MAPPED_BY_ABC: &str = include_str!("../../../tests/data/accumulator-abc.bench");

#[test]
fn a_netlist_rewritten_by_abc_gives_the_outputs_of_the_original() {
    let outputs = |netlist| case(netlist, "random_vectors = 1000").results()["outputs"].take();
    let original = outputs(include_str!("../../../scenarios/data/accumulator.bench"));
    assert_ne!(original[998], original[999]);
    assert_eq!(outputs(MAPPED_BY_ABC), original);
}

/// The output for each value of the inputs `a`, `b` and `c`, of which `a` changes fastest.
fn truth_table(gate: &str, keys: &str) -> String {
    let netlist = format!("INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(z)\nz = {gate}");
    let case = case(&netlist, &format!("vectors = 'v'\n{keys}")).file("v", "000\n100\n010\n110\n001\n101\n011\n111");
    rows(&case.results(), "outputs").concat()
}

#[test]
fn a_table_starts_with_all_inputs_low_and_its_first_input_is_the_least_significant() {
    for table in 0..=255u8 {
        let expected = format!("{:08b}", table.reverse_bits());
        assert_eq!(truth_table(&format!("LUT {table:#x} ( a, b, c )"), "delays.lut = 3"), expected);
    }
    assert_eq!(truth_table("lut 0X2 (c, a)", ""), "00001010");
    assert_eq!(truth_table("LUT 0x9 (b, b)", ""), "11111111");
    assert_eq!(truth_table("LUT 0x1 ()", ""), "11111111");
    let widest = format!("LUT 0x8{} ({}a, b)", "0".repeat(16383), "vdd, ".repeat(14));
    assert_eq!(truth_table(&widest, ""), "00010001");
}

#[test]
fn a_key_says_which_input_of_a_multiplexer_selects() {
    assert_eq!(truth_table("MUX(a, b, c)", "mux_select = 'first'"), "00100111");
    assert_eq!(truth_table("MUX(a, b, c)", "mux_select = 'last'"), "01010011");
}

#[test]
fn the_other_words_that_abc_knows_are_read() {
    assert_eq!(truth_table("NXOR(a, b)", ""), "10011001");
    assert_eq!(truth_table("XOR(a, vdd, gnd)", ""), "10101010");
    assert_eq!(truth_table("DFFRSE( a, gnd, gnd, gnd, gnd )", ""), "00101010");
    assert_eq!(truth_table("DFF0(b)", ""), "00011001");
    assert_eq!(truth_table("NOT(q)\nq = DFF1(b)", ""), "01100110");
}

#[test]
fn an_undriven_signal_that_reaches_no_output_is_only_a_warning() {
    let dead = with_vectors(&format!("{TOGGLE}unused = AND(q, floating, vdd)"), "1\n1\n0");
    assert_eq!(dead.results()["outputs"], json!(["01", "10", "00"]));
    let [warning] = &dead.build().unwrap().warnings[..] else { panic!("one warning is expected") };
    assert!(warning.starts_with("n.bench, line 6: nothing drives `floating`;"), "{warning}");
    assert!(with_vectors(TOGGLE, "1").build().unwrap().warnings.is_empty());
    assert!(with_vectors(TOGGLE, "1").end(1.0).build().unwrap().warnings[0].contains("no outputs"));
}

#[test]
fn vectors_may_come_from_a_spreadsheet() {
    let netlist = "INPUT(1)\nINPUT(b)\nOUTPUT(b)";
    for vectors in [
        "1,b\n1,0\n0,1",
        "sep=;\n\"b\";\"1\";\n\"0\";\"1\";\n;;\nTRUE;false;",
        "B 1\n0.0 1.0\n1e0 0",
        ",1,b,note\n0,1,0,x\n1,0,1,y",
        "'10\n'01",
    ] {
        assert_eq!(with_vectors(netlist, vectors).results()["inputs"], json!(["10", "01"]), "{vectors}");
    }
    with_vectors(netlist, "a,b\n1,0").assert_refused("line 1: this header has no one column for `1`");
    with_vectors(netlist, "1,b\n1,").assert_refused("line 2: column 2 holds ``");
    with_vectors(netlist, "1,0\n#N/A,1").assert_refused("line 2: `#` is not 0 or 1");
    with_vectors(netlist, "1,x").assert_refused("line 1: `x` is not 0 or 1");
}
