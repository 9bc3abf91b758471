//! The measures. Each returns a section of the report.

mod builds;
mod distance;
mod instructions;
mod memory;
mod routes;
mod sharing;
mod sizes;
mod throughput;

pub use sizes::compressed_sizes;

use crate::Result;
use crate::machine::Machine;
use crate::options::{Choice, Options};

#[derive(Clone, Copy)]
pub enum Measure {
    Check,
    Instructions,
    Throughput,
    Distance,
    Memory,
    Sharing,
    Routes,
    Builds,
}

impl Choice for Measure {
    const ALL: &'static [Self] = &[
        Self::Check,
        Self::Instructions,
        Self::Throughput,
        Self::Distance,
        Self::Memory,
        Self::Sharing,
        Self::Routes,
        Self::Builds,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Instructions => "instructions",
            Self::Throughput => "throughput",
            Self::Distance => "distance",
            Self::Memory => "memory",
            Self::Sharing => "sharing",
            Self::Routes => "routes",
            Self::Builds => "builds",
        }
    }
}

impl Measure {
    /// Whether the contenders must be built and checked first; the others generate their programs.
    pub fn uses_servers(self) -> bool {
        !matches!(self, Self::Routes | Self::Builds)
    }

    pub fn run(self, options: &Options, machine: &Machine) -> Result<String> {
        match self {
            // The check precedes every measure, and a failure ends the race there.
            Self::Check => Ok(
                "The servers agree on status, media type, body and the headers that matter.\n"
                    .into(),
            ),
            Self::Instructions => instructions::run(options, machine),
            Self::Throughput => throughput::run(options, machine),
            Self::Distance => distance::run(options, machine),
            Self::Memory => memory::run(options, machine),
            Self::Sharing => sharing::run(options),
            Self::Routes => routes::run(options, machine),
            Self::Builds => builds::run(options, machine),
        }
    }
}
