//! The route table, for people to read.

use std::fmt;

use super::plan::{Entry, Plan, Source};

/// An app's routes and mounts, sorted by pattern. It prints as an aligned table.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/users/:id")]
/// fn show_user(_id: u64) {}
///
/// let routes = app!(self).routes();
/// println!("{routes}");
/// assert!(routes.iter().any(|route| route.pattern() == "/users/:id"));
/// ```
#[derive(Clone, Debug)]
pub struct RouteTable(Vec<RouteInfo>);

/// One row of a [`RouteTable`].
#[derive(Clone, Debug)]
pub struct RouteInfo {
    method: &'static str,
    host: Option<&'static str>,
    pattern: String,
    handler: String,
    middleware: Vec<String>,
    file: &'static str,
    line: u32,
}

impl RouteTable {
    /// The rows.
    pub fn iter(&self) -> std::slice::Iter<'_, RouteInfo> {
        self.0.iter()
    }

    pub(super) fn of(plan: &Plan) -> Self {
        let mut rows: Vec<_> = plan.entries.iter().map(RouteInfo::of).collect();
        rows.sort_by(|a, b| (a.host, &a.pattern).cmp(&(b.host, &b.pattern)));
        Self(rows)
    }
}

impl<'a> IntoIterator for &'a RouteTable {
    type Item = &'a RouteInfo;
    type IntoIter = std::slice::Iter<'a, RouteInfo>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl RouteInfo {
    /// The method, or `ANY`.
    #[must_use]
    pub fn method(&self) -> &str {
        self.method
    }

    /// The host that a group limits it to.
    #[must_use]
    pub fn host(&self) -> Option<&str> {
        self.host
    }

    /// The pattern, with its groups' prefixes.
    #[must_use]
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// The name of the function, or of the mounted type.
    #[must_use]
    pub fn handler(&self) -> &str {
        &self.handler
    }

    /// The middleware, from the outside in. One that runs on only some of the route's paths has
    /// its prefix in brackets.
    #[must_use]
    pub fn middleware(&self) -> &[String] {
        &self.middleware
    }

    /// The file that declares it.
    #[must_use]
    pub fn file(&self) -> &str {
        self.file
    }

    /// The line of its attribute, or of the call to `mount`.
    #[must_use]
    pub fn line(&self) -> u32 {
        self.line
    }

    fn of(entry: &Entry) -> Self {
        let (handler, file, line) = match &entry.source {
            Source::Route(route) => (
                route.function.site.name,
                route.function.site.file,
                route.function.site.line,
            ),
            Source::Mount(mount) => (&*mount.name, mount.location.file(), mount.location.line()),
        };
        let middleware = entry.chain.iter().map(|link| match &link.stage.prefix {
            Some(prefix) if link.conditional => {
                format!("{} ({})", link.stage.name, prefix.as_str())
            }
            _ => link.stage.name.clone(),
        });
        Self {
            method: entry.method().unwrap_or("ANY"),
            host: entry.host,
            pattern: entry.pattern.clone(),
            handler: handler.to_owned(),
            middleware: middleware.collect(),
            file,
            line,
        }
    }

    fn cells(&self) -> [String; 5] {
        [
            self.method.to_owned(),
            format!("{}{}", self.host.unwrap_or(""), self.pattern),
            self.handler.clone(),
            if self.middleware.is_empty() {
                "-".to_owned()
            } else {
                self.middleware.join(" > ")
            },
            format!("{}:{}", self.file, self.line),
        ]
    }
}

impl fmt::Display for RouteTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = ["METHOD", "PATTERN", "HANDLER", "MIDDLEWARE", "SOURCE"].map(String::from);
        let rows: Vec<_> = std::iter::once(heading)
            .chain(self.iter().map(RouteInfo::cells))
            .collect();
        let widths: [usize; 4] = std::array::from_fn(|column| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        });
        for (index, [cells @ .., last]) in rows.iter().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            for (cell, width) in cells.iter().zip(widths) {
                write!(f, "{cell:width$}  ")?;
            }
            f.write_str(last)?;
        }
        Ok(())
    }
}
