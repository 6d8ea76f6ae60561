//! Aligned columns for a terminal.

use super::format::one_line;
use std::fmt;

/// Columns of numbers are set to the right, and all others to the left. Every line is indented by two spaces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// Empty for a table without one.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Table {
        Table { header: header.into_iter().map(|cell| cell.to_string()).collect(), rows: Vec::new() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    /// Whether a column is set to the right. Without a header the rows are labelled facts, and none is.
    pub fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &String| {
            let digits = cell.trim_start_matches(['-', '+', '<', '>']);
            digits.is_empty() || digits.starts_with(|letter: char| letter.is_ascii_digit())
        };
        !self.header.is_empty() && self.rows.iter().filter_map(|row| row.get(column)).all(is_number)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = [&self.header].into_iter().chain(&self.rows).filter(|cells| !cells.is_empty());
        let lines: Vec<Vec<String>> = lines.map(|cells| cells.iter().map(|cell| one_line(cell)).collect()).collect();
        let width =
            |column| lines.iter().filter_map(|cells| cells.get(column)).map(|cell: &String| cell.chars().count()).max();
        let columns: Vec<(usize, bool)> = (0..).map_while(|at| Some((width(at)?, self.is_numeric(at)))).collect();
        for cells in &lines {
            let mut line = String::new();
            for (cell, &(width, numeric)) in cells.iter().zip(&columns) {
                let gap = " ".repeat(width - cell.chars().count());
                line.extend(if numeric { ["  ", &gap, cell] } else { ["  ", cell, &gap] });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_go_right_and_words_left() {
        let mut table = Table::new(["name", "events"]);
        table.row(["café au lait", "7"]);
        table.row(["b", "-"]);
        assert_eq!(table.to_string(), "  name          events\n  café au lait       7\n  b                  -\n");
    }
}
