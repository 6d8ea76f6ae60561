//! A checked netlist: every signal that matters has one driver, and every loop has a flip-flop.

use super::{
    bench::{Statement, constant, statement},
    logic::{Driver, Logic, MuxSelect},
};
use crate::{Problem, input::suggest};
use std::collections::HashMap;

const MAX_STATEMENTS: usize = 5_000_000;
const MAX_WIRES: usize = 20_000_000;

pub(super) struct Signal<'a> {
    pub name: &'a str,
    pub driver: Driver,
    /// The signals that its driver reads.
    pub inputs: Vec<usize>,
    /// Where it is driven, or else first read.
    pub line: usize,
}

pub(super) struct Netlist<'a> {
    /// In the file's order, and then those that no line drives.
    pub signals: Vec<Signal<'a>>,
    /// The signal of each OUTPUT line.
    pub outputs: Vec<usize>,
    order: Vec<usize>,
}

impl<'a> Netlist<'a> {
    pub fn parse(text: &'a str, select: Option<MuxSelect>) -> Result<Netlist<'a>, Problem> {
        let (mut signals, mut numbers) = (Vec::<Signal<'a>>::new(), HashMap::new());
        let (mut reads, mut outputs, mut wires) = (Vec::new(), Vec::new(), 0);
        for (text, line) in text.lines().zip(1..) {
            wires += text.split('#').next().unwrap_or_default().matches(['(', ',']).count();
            if wires > MAX_WIRES || signals.len() + outputs.len() > MAX_STATEMENTS {
                let cause = format!("the netlist has over {MAX_STATEMENTS} statements or {MAX_WIRES} connections");
                return Err(Problem::new(cause, "simulate a smaller circuit").on_line(line));
            }
            match statement(text, select).map_err(|problem| problem.on_line(line))? {
                Some(Statement::Drives { name, driver, inputs }) => {
                    if let Some(first) = numbers.insert(name, signals.len()) {
                        let cause = format!("`{name}` is driven twice, here and on line {}", signals[first].line);
                        return Err(Problem::new(cause, "rename or remove one of the two").on_line(line));
                    }
                    signals.push(Signal { name, driver, inputs: Vec::new(), line });
                    reads.push(inputs);
                }
                Some(Statement::Output(name)) => outputs.push((name, line)),
                None => {}
            }
        }
        let mut find = |signals: &mut Vec<Signal<'a>>, name: &'a str, line| {
            *numbers.entry(name).or_insert_with(|| {
                signals.push(Signal { name, driver: Driver::Tied(constant(name) == Some(true)), inputs: vec![], line });
                signals.len() - 1
            })
        };
        let outputs: Vec<usize> = outputs.into_iter().map(|(name, line)| find(&mut signals, name, line)).collect();
        for (signal, names) in reads.into_iter().enumerate() {
            let line = signals[signal].line;
            signals[signal].inputs = names.into_iter().map(|name| find(&mut signals, name, line)).collect();
        }
        if outputs.is_empty() {
            return Err(Problem::new("the netlist has no output", "add a line such as `OUTPUT(z)`"));
        }
        let observed = observed(&signals, &outputs);
        if let Some((signal, _)) = signals.iter().zip(observed).find(|(signal, seen)| *seen && signal.is_undriven()) {
            return Err(undefined(signal.name, &signals).on_line(signal.line));
        }
        Ok(Netlist { order: levelise(&signals)?, signals, outputs })
    }

    /// Each signal's settled value while all inputs are low and all flip-flops have their first values.
    pub fn at_rest(&self) -> Vec<bool> {
        let starts_high =
            |signal: &Signal<'_>| matches!(signal.driver, Driver::FlipFlop { starts_high: true } | Driver::Tied(true));
        let mut high: Vec<bool> = self.signals.iter().map(starts_high).collect();
        for (gate, logic, inputs) in self.gates() {
            high[gate] = logic.output(inputs.iter().map(|&input| high[input]));
        }
        high
    }

    /// Each gate's signal, logic and inputs, after the gates that it reads.
    pub fn gates(&self) -> impl Iterator<Item = (usize, &Logic, &[usize])> {
        self.order.iter().filter_map(|&gate| match &self.signals[gate] {
            Signal { driver: Driver::Gate(_, logic), inputs, .. } => Some((gate, logic, &inputs[..])),
            _ => None,
        })
    }

    /// The names of the INPUT lines, in order.
    pub fn input_names(&self) -> Vec<&'a str> {
        self.signals.iter().filter(|signal| signal.driver == Driver::Input).map(|signal| signal.name).collect()
    }

    pub fn flip_flops(&self) -> usize {
        self.signals.iter().filter(|signal| matches!(signal.driver, Driver::FlipFlop { .. })).count()
    }
}

impl Signal<'_> {
    /// Whether it is read but never driven. `vdd` and `gnd` need no driver.
    pub fn is_undriven(&self) -> bool {
        matches!(self.driver, Driver::Tied(_)) && constant(self.name).is_none()
    }
}

/// By signal: whether it can affect an output, in this cycle or a later one.
fn observed(signals: &[Signal<'_>], outputs: &[usize]) -> Vec<bool> {
    let mut observed = vec![false; signals.len()];
    let mut unvisited = outputs.to_vec();
    while let Some(signal) = unvisited.pop() {
        if !std::mem::replace(&mut observed[signal], true) {
            unvisited.extend(&signals[signal].inputs);
        }
    }
    observed
}

fn undefined(name: &str, signals: &[Signal<'_>]) -> Problem {
    let define = format!("add `INPUT({name})` or a gate that drives it");
    let remedy = match suggest(name, signals.iter().filter(|signal| !signal.is_undriven()).map(|signal| signal.name)) {
        Some(close) => format!("did you mean `{close}`? If not, {define}"),
        None => define,
    };
    Problem::new(format!("`{name}` is not defined"), remedy)
}

/// Orders the gates by a depth-first walk towards the inputs. The path of the walk is the loop, if it meets itself.
fn levelise(signals: &[Signal<'_>]) -> Result<Vec<usize>, Problem> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let unvisited = |signal: &Signal<'_>| if let Driver::Gate(..) = signal.driver { Mark::New } else { Mark::Done };
    let mut marks: Vec<Mark> = signals.iter().map(unvisited).collect();
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in 0..signals.len() {
        if marks[root] == Mark::New {
            path.push((root, signals[root].inputs.iter()));
        }
        while let Some((gate, inputs)) = path.last_mut() {
            marks[*gate] = Mark::OnPath;
            match inputs.find(|&&input| marks[input] != Mark::Done) {
                Some(&input) if marks[input] == Mark::New => path.push((input, signals[input].inputs.iter())),
                Some(&input) => {
                    let between = path.iter().rev().map(|&(gate, _)| gate).take_while(|&gate| gate != input);
                    return Err(looped(&signals[input], between.map(|gate| signals[gate].name).collect()));
                }
                None => {
                    marks[*gate] = Mark::Done;
                    order.push(*gate);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

fn looped(start: &Signal<'_>, mut between: Vec<&str>) -> Problem {
    const SHOWN: usize = 8;
    if between.len() > SHOWN {
        between.splice(SHOWN.., ["..."]);
    }
    let steps = [&[start.name], &between[..], &[start.name]].concat().join(" -> ");
    Problem::new(format!("this loop has no flip-flop: {steps}"), "break it with a DFF").on_line(start.line)
}
