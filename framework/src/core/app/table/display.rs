//! The route table as aligned text.

use std::fmt;

use super::{RouteInfo, RouteTable};

type Column = (&'static str, fn(&RouteInfo) -> String);

const ALWAYS: [Column; 4] = [
    ("METHOD", |route| route.method().to_owned()),
    ("PATTERN", |route| {
        format!("{}{}", route.host().unwrap_or(""), route.pattern())
    }),
    ("HANDLER", |route| route.handler().to_owned()),
    ("MIDDLEWARE", |route| joined_or(route.middleware(), "-")),
];
const GUARDS: Column = ("GUARDS", |route| {
    joined_or(
        route.guards(),
        if route.is_public() { "public" } else { "-" },
    )
});
const SOURCE: Column = ("SOURCE", |route| {
    format!("{}:{}", route.file(), route.line())
});

fn joined_or(names: &[String], otherwise: &str) -> String {
    if names.is_empty() {
        otherwise.to_owned()
    } else {
        names.join(" > ")
    }
}

impl fmt::Display for RouteTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_guards = self
            .iter()
            .any(|route| route.is_public() || !route.guards().is_empty());
        let optional = [
            has_guards.then_some(GUARDS),
            (!f.alternate()).then_some(SOURCE),
        ];
        let columns = ALWAYS.into_iter().chain(optional.into_iter().flatten());
        let mut lines = vec![String::new(); self.0.len() + 1];
        for (heading, cell) in columns {
            let cells: Vec<_> = [heading.to_owned()]
                .into_iter()
                .chain(self.iter().map(cell))
                .collect();
            let width = cells
                .iter()
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                line.push_str(&format_args!("{cell:width$}  ").to_string());
            }
        }
        let lines: Vec<_> = lines.iter().map(|line| line.trim_end()).collect();
        f.write_str(&lines.join("\n"))
    }
}
