//! What the attributes leave behind for assembly to find.

use std::fmt;
use std::time::Duration;

use super::{BoxFuture, Configured, Docs, Segment};
use crate::{Description, Error, Request, RequestContext};

pub type Call = fn(Request, RequestContext) -> BoxFuture;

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

pub struct Function {
    pub site: Site,
    /// One for each extractor, and one for the return type.
    pub descriptions: &'static [fn(&mut Description)],
    pub docs: Docs,
}

impl Function {
    pub(crate) fn describe(&self) -> Description {
        Description::of(|description| self.descriptions.iter().for_each(|each| each(description)))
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
    pub(crate) fn groups(&self) -> Vec<&'static GroupDef> {
        let mut groups: Vec<_> =
            std::iter::successors(self.group, |group| group.scope.group).collect();
        groups.reverse();
        groups
    }

    pub(crate) fn full_pattern(&self) -> Vec<Segment> {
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
    pub function: Function,
    pub call: Call,
    /// `None` is any method.
    pub method: Option<&'static str>,
    pub scope: &'static Scope,
    pub body_limit: Option<u64>,
    pub timeout: Option<Duration>,
}

pub struct GroupDef {
    pub site: Site,
    pub host: Option<&'static str>,
    pub scope: Scope,
    pub docs: Docs,
}

pub struct MiddlewareDef {
    pub function: Function,
    pub call: Call,
    pub scoped: bool,
    /// The path parameters that it cannot run without.
    pub params: &'static [&'static str],
}

/// Stands in for a middleware whose attribute has an error, and so is in no program that runs.
pub const BROKEN_MIDDLEWARE: &MiddlewareDef = &MiddlewareDef {
    function: Function {
        site: Site {
            module: "",
            file: "",
            line: 0,
            column: 0,
            name: "",
        },
        descriptions: &[],
        docs: Docs::NONE,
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
    pub function: Function,
    pub call: fn(Request, RequestContext, Error) -> BoxFuture,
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
