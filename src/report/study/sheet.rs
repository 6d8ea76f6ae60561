//! Headings, sentences and tables, which a terminal and Markdown each lay out in their own way.

use crate::report::{
    format::{one_line, printable},
    table::Table,
};
use std::fmt;

enum Block {
    Heading(String),
    Text(String),
    Table(Table),
}

#[derive(Default)]
pub(crate) struct Sheet {
    blocks: Vec<Block>,
    /// What stopped the study. It and the warnings go to standard error in a terminal, and into the page in Markdown.
    pub error: Option<String>,
    pub warnings: Vec<String>,
}

impl Sheet {
    pub fn new(error: Option<String>, warnings: &[String]) -> Sheet {
        Sheet { blocks: Vec::new(), error, warnings: warnings.to_vec() }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    /// The error and the warnings, each as a line.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let warnings = self.warnings.iter().map(|warning| format!("warning: {warning}"));
        warnings.chain(self.error.iter().map(|error| format!("error: {error}")))
    }

    pub fn terminal(&self) -> String {
        let mut text = String::new();
        for block in &self.blocks {
            text += &match block {
                Block::Heading(heading) if text.is_empty() => format!("{}\n", one_line(heading)),
                Block::Heading(heading) => format!("\n{}\n", one_line(heading)),
                Block::Text(line) => format!("  {}\n", one_line(line)),
                Block::Table(table) => table.to_string(),
            };
        }
        text
    }

    pub fn markdown(&self) -> String {
        let blocks = self.blocks.iter().map(|block| match block {
            Block::Heading(heading) => format!("### {}\n", escape(heading)),
            Block::Text(line) => format!("{}\n", escape(line)),
            Block::Table(table) => markdown_table(table),
        });
        let remarks = self.remarks().map(|remark| format!("> {}\n", escape(&remark)));
        blocks.chain(remarks).collect::<Vec<_>>().join("\n")
    }
}

/// As in a terminal, followed by the remarks.
impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terminal())?;
        self.remarks().try_for_each(|remark| writeln!(f, "{}", one_line(&remark)))
    }
}

fn markdown_table(table: &Table) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let escaped = |cells: &Vec<String>| line(cells.iter().map(|cell| escape(cell)).collect());
    let rule = (0..table.header.len()).map(|column| if table.is_numeric(column) { "--:" } else { "---" }.to_owned());
    escaped(&table.header) + &line(rule.collect()) + &table.rows.iter().map(escaped).collect::<String>()
}

/// Keeps a name from becoming markup. An underscore inside a word is none.
fn escape(text: &str) -> String {
    let letters: Vec<char> = printable(text).replace('\n', " ").chars().collect();
    let in_word = |at: usize| letters.get(at).is_some_and(|letter| letter.is_alphanumeric());
    let mut escaped = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        if "\\`*[]<>|&~#".contains(letter) || (letter == '_' && !(in_word(at.wrapping_sub(1)) && in_word(at + 1))) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_markdown() {
        let mut table = Table::new(["name", "wall_seconds"]);
        table.row(["<script>|_a_\nb", "1.5"]);
        let mut sheet = Sheet::new(None, &["noisy".to_owned()]);
        sheet.table(table);
        let expected =
            "| name | wall_seconds |\n| --- | --: |\n| \\<script\\>\\|\\_a\\_ b | 1.5 |\n\n> warning: noisy\n";
        assert_eq!(sheet.markdown(), expected);
    }
}
