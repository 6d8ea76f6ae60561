//! The tutorial quotes its code from `examples`, and its output from what that code prints.

use crate::common::{Ran, example};
use std::process::Command;

const PAGE: &str = include_str!("../../docs/tutorial.md");

/// The contents of the page's blocks of one language, in order.
fn blocks(language: &str) -> Vec<&'static str> {
    PAGE.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect()
}

/// The lines that are neither blank nor a file's own description.
fn lines_of<'a>(texts: &[&'a str]) -> Vec<&'a str> {
    texts.iter().flat_map(|text| text.lines()).filter(|line| !line.is_empty() && !line.starts_with("//!")).collect()
}

#[test]
fn the_code_is_that_of_the_examples() {
    let rust = [
        include_str!("../../examples/teller.rs"),
        include_str!("../../examples/bank/branch.rs"),
        include_str!("../../examples/bank/main.rs"),
    ];
    let toml = [include_str!("../../examples/bank/bank.toml"), include_str!("../../examples/bank/patience.toml")];
    assert_eq!(lines_of(&blocks("rust")), lines_of(&rust));
    assert_eq!(lines_of(&blocks("toml")), lines_of(&toml));
}

#[test]
fn the_output_is_what_the_examples_print() {
    let commands = [
        ("teller", ""),
        ("bank", "run bank.toml"),
        ("bank", "run bank.toml --nodes 4 --balance shuffle"),
        ("bank", "run bank.toml --end 1100 --events - --events-lp branch0 --events-messages"),
        ("bank", "experiment patience.toml"),
    ];
    let outputs = blocks("text");
    assert_eq!(outputs.len(), commands.len());
    for ((name, arguments), output) in commands.into_iter().zip(outputs) {
        assert!(PAGE.contains(arguments), "{arguments}");
        let mut command = Command::new(example(name));
        command.args(arguments.split_whitespace()).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bank"));
        let printed = Ran::from(command.output().unwrap()).ok().stdout;
        assert!(printed.contains(output.trim()), "`{name} {arguments}` printed:\n{printed}");
    }
}
