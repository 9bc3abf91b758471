//! The route model: what the attributes register at link time, for an app to select from.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::fmt;
use std::time::Duration;

use super::description::Declaration;
use super::pipeline::{Call, CatcherCall, Configured};
use super::routing::pattern::Segment;
use crate::Description;

/// Where an item is declared. The fields are in the order that assembly sorts by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub module: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    pub name: &'static str,
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` at {}:{}", self.name, self.file, self.line)
    }
}

/// A function or group that has one of the attributes.
pub struct Item {
    pub site: Site,
    /// One for each extractor, for the return type, and for whatever else the macro has to say.
    pub descriptions: &'static [fn(&mut Description)],
}

impl Item {
    pub(in crate::core) fn declaration(&self) -> Declaration {
        let mut description = Description::default();
        for describe in self.descriptions {
            describe(&mut description);
        }
        let Site {
            module,
            file,
            line,
            name,
            ..
        } = self.site;
        Declaration::new(name.into(), Some(module), file, line, description)
    }
}

/// What a route or a group adds to the group above it.
pub struct Scope {
    pub pattern: &'static [Segment],
    pub group: Option<&'static GroupDef>,
    pub middleware: &'static [Attached],
}

impl Scope {
    /// From the root down.
    pub(in crate::core) fn groups(&self) -> Vec<&'static GroupDef> {
        let mut groups: Vec<_> =
            std::iter::successors(self.group, |group| group.scope.group).collect();
        groups.reverse();
        groups
    }

    pub(in crate::core) fn full_pattern(&self) -> Vec<Segment> {
        let prefixes = self
            .groups()
            .into_iter()
            .flat_map(|group| group.scope.pattern);
        prefixes.chain(self.pattern).copied().collect()
    }
}

pub enum Attached {
    Function(&'static MiddlewareDef),
    Value(fn() -> Configured),
}

pub struct RouteDef {
    pub item: Item,
    pub call: Call,
    /// `None` is any method.
    pub method: Option<&'static str>,
    pub scope: &'static Scope,
    pub body_limit: Option<u64>,
    pub timeout: Option<Duration>,
}

pub struct GroupDef {
    pub item: Item,
    pub host: Option<&'static str>,
    pub scope: Scope,
}

pub struct MiddlewareDef {
    pub item: Item,
    pub call: Call,
    pub scoped: bool,
    /// The path parameters that it cannot run without.
    pub params: &'static [&'static str],
}

/// Stands in for a middleware whose attribute has an error, and so is in no program that runs.
pub const BROKEN_MIDDLEWARE: &MiddlewareDef = &MiddlewareDef {
    item: Item {
        site: Site {
            module: "",
            file: "",
            line: 0,
            column: 0,
            name: "",
        },
        descriptions: &[],
    },
    call: |_, _| Box::pin(std::future::pending()),
    scoped: true,
    params: &[],
};

pub struct GlobalDef {
    pub middleware: &'static MiddlewareDef,
    pub path: Option<&'static str>,
    pub order: i32,
}

pub struct CatcherDef {
    pub item: Item,
    pub call: CatcherCall,
    pub status: Option<u16>,
    pub scope: &'static Scope,
    pub reads_request: bool,
}

inventory::collect!(RouteDef);
inventory::collect!(GlobalDef);
inventory::collect!(CatcherDef);

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group",
    label = "expected a struct marked `#[group]`",
    note = "put `#[group(\"/prefix\")]` on `struct {Self};`"
)]
pub trait Group {
    const DEF: &'static GroupDef;
}

/// Implemented by the type that `#[middleware]` declares under its function's name.
pub trait NamedMiddleware {
    const DEF: &'static MiddlewareDef;
}
