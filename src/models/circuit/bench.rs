//! The lines of an ISCAS `.bench` file (Brglez, Bryan and Kozminski, 1989).

use super::logic::{Counting, Driver, GateKind, Logic, MuxSelect, Rule, Table};
use crate::{Problem, input::choose};

#[derive(Clone, Copy)]
enum Keyword {
    Counting(GateKind, Counting),
    Mux,
    Lut,
    FlipFlop {
        starts_high: bool,
    },
    /// ABC's flip-flop, with four control inputs after the data.
    ControlledFlipFlop,
}

const fn plain(kind: GateKind, rule: Rule) -> Keyword {
    Keyword::Counting(kind, Counting { rule, inverted: false })
}

const fn inverted(kind: GateKind, rule: Rule) -> Keyword {
    Keyword::Counting(kind, Counting { rule, inverted: true })
}

const KEYWORDS: [(&str, Keyword); 17] = [
    ("AND", plain(GateKind::And, Rule::All)),
    ("NAND", inverted(GateKind::Nand, Rule::All)),
    ("OR", plain(GateKind::Or, Rule::Any)),
    ("NOR", inverted(GateKind::Nor, Rule::Any)),
    ("XOR", plain(GateKind::Xor, Rule::Odd)),
    ("XNOR", inverted(GateKind::Xnor, Rule::Odd)),
    ("NXOR", inverted(GateKind::Xnor, Rule::Odd)),
    ("NOT", inverted(GateKind::Not, Rule::All)),
    ("INV", inverted(GateKind::Not, Rule::All)),
    ("BUF", plain(GateKind::Buf, Rule::All)),
    ("BUFF", plain(GateKind::Buf, Rule::All)),
    ("MUX", Keyword::Mux),
    ("LUT", Keyword::Lut),
    ("DFF", Keyword::FlipFlop { starts_high: false }),
    ("DFF0", Keyword::FlipFlop { starts_high: false }),
    ("DFF1", Keyword::FlipFlop { starts_high: true }),
    ("DFFRSE", Keyword::ControlledFlipFlop),
];

const MAX_NAME_BYTES: usize = 1000;

pub(super) enum Statement<'a> {
    Drives { name: &'a str, driver: Driver, inputs: Vec<&'a str> },
    Output(&'a str),
}

/// The statement on a line, or `None` for a blank line or a comment.
pub(super) fn statement(line: &str, select: Option<MuxSelect>) -> Result<Option<Statement<'_>>, Problem> {
    let line = line.split('#').next().unwrap_or_default().trim();
    if line.is_empty() {
        return Ok(None);
    }
    let statement = match line.split_once('=') {
        Some((target, gate)) => assignment(name(target)?, gate.trim(), select)?,
        None => port(line)?,
    };
    Ok(Some(statement))
}

fn port(line: &str) -> Result<Statement<'_>, Problem> {
    let (keyword, names) = call(line)?;
    let is_input = keyword.eq_ignore_ascii_case("INPUT");
    if !is_input && !keyword.eq_ignore_ascii_case("OUTPUT") {
        return Err(malformed());
    }
    match names[..] {
        [name] if is_input => Ok(Statement::Drives { name, driver: Driver::Input, inputs: Vec::new() }),
        [name] => Ok(Statement::Output(name)),
        _ => Err(Problem::new(format!("{keyword} names {} signals", names.len()), "name one signal on each line")),
    }
}

/// The value of `vdd` or `gnd`.
pub(super) fn constant(word: &str) -> Option<bool> {
    [("vdd", true), ("gnd", false)].into_iter().find(|(name, _)| word.eq_ignore_ascii_case(name)).map(|(_, high)| high)
}

fn assignment<'a>(name: &'a str, gate: &'a str, select: Option<MuxSelect>) -> Result<Statement<'a>, Problem> {
    if let Some(high) = constant(gate.trim_end_matches(['(', ' ', ')'])) {
        // Of no inputs at all, an AND is 1 and an OR is 0.
        let (kind, rule) = if high { (GateKind::And, Rule::All) } else { (GateKind::Or, Rule::Any) };
        let driver = Driver::Gate(kind, Logic::Counting(Counting { rule, inverted: false }));
        return Ok(Statement::Drives { name, driver, inputs: Vec::new() });
    }
    let (head, mut inputs) = call(gate)?;
    let (word, table) = match head.split_at_checked(3) {
        Some((word, table)) if word.eq_ignore_ascii_case("LUT") => (word, table.trim()),
        _ => (&head[..head.floor_char_boundary(MAX_NAME_BYTES)], ""),
    };
    let Some(&(word, keyword)) = KEYWORDS.iter().find(|(known, _)| word.eq_ignore_ascii_case(known)) else {
        let remedy = choose(word, KEYWORDS.map(|(known, _)| known));
        return Err(Problem::new(format!("`{word}` is not a kind of gate"), remedy));
    };
    if let Some(remedy) = keyword.wrong_width(inputs.len()) {
        return Err(Problem::new(format!("the {word} that drives `{name}` has {} inputs", inputs.len()), remedy));
    }
    let driver = match keyword {
        Keyword::Counting(kind, counting) => Driver::Gate(kind, Logic::Counting(counting)),
        Keyword::Mux => {
            Driver::Gate(GateKind::Mux, Logic::Table(Table::multiplexer(select.ok_or_else(unknown_order)?)))
        }
        Keyword::Lut => Driver::Gate(GateKind::Lut, Logic::Table(Table::parse(table, inputs.len())?)),
        Keyword::FlipFlop { starts_high } => Driver::FlipFlop { starts_high },
        Keyword::ControlledFlipFlop => {
            if let Some(control) = inputs.drain(1..).find(|&control| constant(control) != Some(false)) {
                let cause = format!("the DFFRSE that drives `{name}` is controlled by `{control}`");
                let remedy = "write `gnd` for its last four inputs, and build any reset, set or enable from gates";
                return Err(Problem::new(cause, remedy));
            }
            Driver::FlipFlop { starts_high: false }
        }
    };
    Ok(Statement::Drives { name, driver, inputs })
}

impl Keyword {
    /// The remedy, if this element cannot have so many inputs.
    fn wrong_width(self, inputs: usize) -> Option<&'static str> {
        let (fits, remedy) = match self {
            Keyword::FlipFlop { .. } => (inputs == 1, "give it the data input alone; the clock is implied"),
            Keyword::ControlledFlipFlop => (inputs == 5, "give it the data input, and then `gnd` four times"),
            Keyword::Mux => (inputs == 3, "give it a select input and two data inputs"),
            Keyword::Counting(GateKind::Not | GateKind::Buf, _) => (inputs == 1, "give it exactly one"),
            Keyword::Counting(..) => (inputs > 0, "give it one or more"),
            Keyword::Lut => return None,
        };
        (!fits).then_some(remedy)
    }
}

fn unknown_order() -> Problem {
    Problem::new(
        "tools disagree on which input of a MUX is the select, and `model.mux_select` is not set",
        "set it to \"first\" for MUX(select, if_0, if_1), as in logic-locking files, \
         or to \"last\" for MUX(if_0, if_1, select), as in ABC",
    )
}

/// Splits `KEYWORD(a, b)`.
fn call(text: &str) -> Result<(&str, Vec<&str>), Problem> {
    let (keyword, list) = text.strip_suffix(')').and_then(|text| text.split_once('(')).ok_or_else(malformed)?;
    let names =
        if list.trim().is_empty() { Vec::new() } else { list.split(',').map(name).collect::<Result<_, _>>()? };
    Ok((keyword.trim(), names))
}

fn name(text: &str) -> Result<&str, Problem> {
    match text.trim() {
        "" => Err(Problem::new("a signal's name is missing", "write a name before `=` and around each comma")),
        name if name.len() > MAX_NAME_BYTES => {
            Err(Problem::new(format!("a signal's name is over {MAX_NAME_BYTES} bytes long"), "shorten it"))
        }
        name if name.contains(['(', ')', ',', '=']) => Err(malformed()),
        name => Ok(name),
    }
}

fn malformed() -> Problem {
    Problem::new("this is not a line of a .bench netlist", "write one of `INPUT(a)`, `OUTPUT(z)` and `z = NAND(a, b)`")
}
