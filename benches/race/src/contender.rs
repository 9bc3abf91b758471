//! The servers in the race.

use std::path::PathBuf;

use crate::options::Choice;
use crate::workload::Workload;
use crate::{Result, cargo};

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    Linkroute,
    LinkrouteCurrentThread,
    LinkrouteNested,
    Axum,
    ActixWeb,
    XitcaWeb,
    Hyper,
}

impl Choice for Contender {
    const ALL: &'static [Self] = &[
        Self::Linkroute,
        Self::LinkrouteCurrentThread,
        Self::LinkrouteNested,
        Self::Axum,
        Self::ActixWeb,
        Self::XitcaWeb,
        Self::Hyper,
    ];

    /// Starts with the name of its crate.
    fn name(self) -> &'static str {
        match self {
            Self::Linkroute => "linkroute",
            Self::LinkrouteCurrentThread => "linkroute-current-thread",
            Self::LinkrouteNested => "linkroute-nested",
            Self::Axum => "axum",
            Self::ActixWeb => "actix-web",
            Self::XitcaWeb => "xitca-web",
            Self::Hyper => "hyper",
        }
    }
}

impl Contender {
    pub fn serves(self, workload: Workload) -> bool {
        (self, workload) != (Self::Hyper, Workload::Middleware)
    }

    /// Builds this server alone: built together, one's features would be forced on the others.
    pub fn build(self) -> Result<()> {
        cargo::build_release(cargo::workspace(), &self.package())
    }

    pub fn binary(self) -> PathBuf {
        cargo::release_binary(&self.package())
    }

    /// The version of the framework that the lock file picks.
    pub fn version(self) -> Result<String> {
        let crates = cargo::crates(cargo::workspace(), &self.package())?;
        let framework = match self {
            Self::LinkrouteCurrentThread | Self::LinkrouteNested => Self::Linkroute.name(),
            other => other.name(),
        };
        let found = crates.into_iter().find(|(name, _)| name == framework);
        let (_, version) = found.ok_or_else(|| format!("{} is not a dependency", self.name()))?;
        Ok(version)
    }

    fn package(self) -> String {
        format!("serve-{}", self.name())
    }
}
