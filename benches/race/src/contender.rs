//! The servers in the race.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::options::Choice;
use crate::server::{self, Server};
use crate::workload::{Protocol, Workload};
use crate::{Result, cargo, fixtures};

/// Where Debian puts it, which is not on every user's `PATH`.
const NGINX: &str = "/usr/sbin/nginx";

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    Linkroute,
    LinkroutePerCore,
    LinkrouteNested,
    Axum,
    ActixWeb,
    XitcaWeb,
    Hyper,
    Nginx,
}

impl Choice for Contender {
    const ALL: &'static [Self] = &[
        Self::Linkroute,
        Self::LinkroutePerCore,
        Self::LinkrouteNested,
        Self::Axum,
        Self::ActixWeb,
        Self::XitcaWeb,
        Self::Hyper,
        Self::Nginx,
    ];

    /// Starts with the name of its crate.
    fn name(self) -> &'static str {
        match self {
            Self::Linkroute => "linkroute",
            Self::LinkroutePerCore => "linkroute-per-core",
            Self::LinkrouteNested => "linkroute-nested",
            Self::Axum => "axum",
            Self::ActixWeb => "actix-web",
            Self::XitcaWeb => "xitca-web",
            Self::Hyper => "hyper",
            Self::Nginx => "nginx",
        }
    }
}

impl Contender {
    pub fn serves(self, workload: Workload) -> bool {
        let is_small = workload.setup().is_none();
        match self {
            Self::Linkroute | Self::LinkroutePerCore | Self::Axum => true,
            Self::ActixWeb => workload != Workload::Subscribers,
            Self::LinkrouteNested | Self::XitcaWeb => is_small,
            Self::Hyper if is_small => workload != Workload::Middleware,
            Self::Hyper => {
                workload.is_file()
                    || workload == Workload::Upload
                    || matches!(workload.protocol(), Protocol::Http2 | Protocol::Tls)
            }
            Self::Nginx => workload.is_file(),
        }
    }

    /// Builds the servers that these workloads need, each alone: built together, one's features
    /// would be forced on the others.
    pub fn build(self, workloads: &[Workload]) -> Result<()> {
        let served = workloads.iter().filter(|workload| self.serves(**workload));
        let packages: BTreeSet<_> = served
            .filter_map(|workload| self.package(*workload))
            .collect();
        packages
            .iter()
            .try_for_each(|package| cargo::build_release(cargo::workspace(), package))
    }

    /// Starts its server for this workload. `launcher` makes the command that runs a program.
    pub fn start(
        self,
        workload: Workload,
        launcher: impl FnOnce(&Path) -> Command,
    ) -> Result<Server> {
        let address = server::free_address()?;
        let (binary, arguments) = match (self.package(workload), workload.setup()) {
            (None, _) => (PathBuf::from(NGINX), fixtures::configure_nginx(address)?),
            (Some(package), None) => (cargo::release_binary(&package), Vec::new()),
            (Some(package), Some(setup)) => {
                let folder = fixtures::folder().display().to_string();
                (
                    cargo::release_binary(&package),
                    vec![setup.name().into(), folder],
                )
            }
        };
        let mut command = launcher(&binary);
        command.args(arguments);
        if self == Self::LinkroutePerCore {
            command.env(payloads::THREAD_PER_CORE, "1");
        }
        Server::start_at(address, command)
    }

    /// The version of the framework that the lock file picks, or that of the installed nginx.
    pub fn version(self) -> Result<String> {
        let Some(package) = self.package(Workload::Plain) else {
            let printed = String::from_utf8(Command::new(NGINX).arg("-v").output()?.stderr)?;
            let (_, version) = printed.split_once('/').ok_or("nginx names no version")?;
            return Ok(version.trim().into());
        };
        let crates = cargo::crates(cargo::workspace(), &package)?;
        let framework = if self.name().starts_with("linkroute") {
            "linkroute"
        } else {
            self.name()
        };
        let found = crates.into_iter().find(|(name, _)| name == framework);
        let (_, version) = found.ok_or_else(|| format!("{} is not a dependency", self.name()))?;
        Ok(version)
    }

    /// A whole service is a program of its own, so that hello world is built without batteries.
    fn package(self, workload: Workload) -> Option<String> {
        let suffix = workload.setup().map_or("", |_| "-service");
        match self {
            Self::Nginx => None,
            Self::LinkroutePerCore => Self::Linkroute.package(workload),
            _ => Some(format!("serve-{}{suffix}", self.name())),
        }
    }
}
