//! Markdown tables.

use std::fmt;

/// Labelled rows of figures.
pub struct Table {
    /// The first is the header.
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<'a>(corner: &'a str, columns: impl IntoIterator<Item = &'a str>) -> Self {
        let header = [corner]
            .into_iter()
            .chain(columns)
            .map(String::from)
            .collect();
        Self { rows: vec![header] }
    }

    pub fn row(&mut self, label: &str, cells: impl IntoIterator<Item = String>) {
        self.rows
            .push([label.into()].into_iter().chain(cells).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows
                .iter()
                .map(|row| row[column].len())
                .fold(1, usize::max)
        };
        for (index, row) in self.rows.iter().enumerate() {
            write!(f, "| {:<1$} |", row[0], width(0))?;
            for (column, cell) in row.iter().enumerate().skip(1) {
                write!(f, " {cell:>0$} |", width(column))?;
            }
            if index == 0 {
                write!(f, "\n|-{}-|", "-".repeat(width(0)))?;
                for column in 1..row.len() {
                    write!(f, "-{}:|", "-".repeat(width(column)))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// A cell with thousands separators; blank where nothing was measured.
pub fn figure(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let Some(value) = value.into() else {
        return String::new();
    };
    let mut text = format!("{value:.decimals$}");
    let first_digit = usize::from(text.starts_with('-'));
    let mut end = text.find('.').unwrap_or(text.len());
    while end > first_digit + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

#[test]
fn figures_are_grouped_in_thousands() {
    assert_eq!(figure(1_234_567.89, 1), "1,234,567.9");
    assert_eq!(figure(-123.0, 0), "-123");
    assert_eq!(figure(None, 0), "");
}
