//! What drives a signal, and what gates compute.

use crate::Problem;
use serde::{Deserialize, Serialize};

/// The most inputs of a look-up table. ABC writes up to 15.
const MAX_TABLE_INPUTS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Driver {
    Input,
    Gate(GateKind, Logic),
    FlipFlop {
        starts_high: bool,
    },
    /// No line of the file drives the signal, and it keeps this value.
    Tied(bool),
}

/// The kinds of gate that can be given delays of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum GateKind {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    #[serde(alias = "inv")]
    Not,
    #[serde(alias = "buff")]
    Buf,
    Mux,
    Lut,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Logic {
    Counting(Counting),
    Table(Table),
}

/// A function of how many inputs are high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Counting {
    pub rule: Rule,
    pub inverted: bool,
}

/// How many inputs must be high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Rule {
    All,
    Any,
    Odd,
}

/// A truth table. A row's number has the inputs as its bits, with the first input as the least significant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Table(Box<[u8]>);

/// Where the select input stands among the three inputs of a MUX.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MuxSelect {
    First,
    Last,
}

impl Logic {
    pub fn output(&self, inputs: impl DoubleEndedIterator<Item = bool> + ExactSizeIterator) -> bool {
        match self {
            Logic::Counting(counting) => {
                let width = inputs.len() as u32;
                counting.output(inputs.map(u32::from).sum(), width)
            }
            Logic::Table(table) => table.output(Table::row(inputs)),
        }
    }
}

impl Counting {
    /// The output when `ones` of the gate's `inputs` are high.
    #[inline]
    pub fn output(self, ones: u32, inputs: u32) -> bool {
        let plain = match self.rule {
            Rule::All => ones == inputs,
            Rule::Any => ones > 0,
            Rule::Odd => ones % 2 == 1,
        };
        plain != self.inverted
    }
}

impl Table {
    /// Reads a table such as `0x8`, whose bit `r` is the output in row `r`. Leading zeros may be left out.
    pub fn parse(text: &str, inputs: usize) -> Result<Table, Problem> {
        if inputs > MAX_TABLE_INPUTS {
            let remedy = format!("map the circuit to tables of at most {MAX_TABLE_INPUTS} inputs");
            return Err(Problem::new(format!("this LUT has {inputs} inputs"), remedy));
        }
        let malformed =
            || Problem::new("this LUT has no table in hexadecimal", "write it as in `z = LUT 0x8 ( a, b )`");
        let digits = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
        let digits = digits.filter(|digits| !digits.is_empty()).ok_or_else(malformed)?;
        let rows = 1usize << inputs;
        let mut bytes = vec![0; rows.div_ceil(8)];
        for (place, digit) in digits.chars().rev().enumerate() {
            let digit = digit.to_digit(16).ok_or_else(malformed)?;
            for row in (0..4).filter(|bit| digit >> bit & 1 == 1).map(|bit| 4 * place + bit) {
                if row >= rows {
                    let cause = format!("this LUT's table has more than the {rows} bits that {inputs} inputs need");
                    return Err(Problem::new(cause, "shorten the table, or add the missing input"));
                }
                bytes[row / 8] |= 1 << (row % 8);
            }
        }
        Ok(Table(bytes.into()))
    }

    /// In either order, a low select passes the earlier of the two data inputs.
    pub fn multiplexer(select: MuxSelect) -> Table {
        Table(Box::new([match select {
            MuxSelect::First => 0b1110_0100,
            MuxSelect::Last => 0b1100_1010,
        }]))
    }

    /// The row for these values of the inputs.
    pub fn row(inputs: impl DoubleEndedIterator<Item = bool>) -> usize {
        inputs.rev().fold(0, |row, high| row << 1 | usize::from(high))
    }

    #[inline]
    pub fn output(&self, row: usize) -> bool {
        self.0[row / 8] >> (row % 8) & 1 == 1
    }
}
