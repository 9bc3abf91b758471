//! One linkroute program that can serve route tables of several sizes.
//!
//! The measured route, number 0, is in the optimised binary. The others only fill the router, so
//! they share functions in an unoptimised library, in nested modules: selecting `upto_1000` takes
//! `upto_10` inside it too.

use std::fmt::Write;
use std::path::PathBuf;

use super::project::{self, Project, TOKIO};
use crate::{Result, cargo};

pub const PROBE_ANSWER: &str = "Found it";

const PACKAGE: &str = "route-tables";
const ROUTES_PER_FUNCTION: usize = 20;

/// LTO would optimise the filler after all, and take minutes over it.
const PROFILE: &str = "
[profile.release]
codegen-units = 1

[profile.release.package.filler]
opt-level = 0
codegen-units = 16
";

pub struct RouteTables<'a> {
    sizes: &'a [u32],
}

impl<'a> RouteTables<'a> {
    /// The sizes must ascend.
    pub fn new(sizes: &'a [u32]) -> Self {
        Self { sizes }
    }

    /// Returns a binary that takes `serve SIZE`, or `assemble SIZE` to print seconds.
    pub fn build(&self) -> Result<PathBuf> {
        let project = Project::new(PACKAGE);
        let linkroute = project::linkroute();
        let dependencies = [&linkroute, TOKIO, r#"filler = { path = "filler" }"#];
        project.write_root(&(project::manifest(PACKAGE, &dependencies) + PROFILE))?;
        project.write("src/main.rs", &self.main()?)?;
        project.write(
            "filler/Cargo.toml",
            &project::manifest("filler", &[&linkroute]),
        )?;
        project.write("filler/src/lib.rs", &self.filler()?)?;
        cargo::build_release(&project.directory, PACKAGE)?;
        Ok(cargo::release_binary(PACKAGE))
    }

    pub fn url(&self, route: u32) -> String {
        format!("{}/42", self.prefix(route))
    }

    /// Counts down from 9999, say: each tenfold growth then puts one more ten-way branch on the
    /// measured route's way through the router, and it sorts last in every one.
    fn prefix(&self, route: u32) -> String {
        let largest = self.sizes.last().copied().unwrap_or(1);
        let width = (largest - 1).to_string().len();
        format!(
            "/api/resource{:0width$}",
            i64::from(largest) - 1 - i64::from(route)
        )
    }

    fn filler(&self) -> Result<String> {
        let mut source = String::new();
        let mut first = 1;
        for &size in self.sizes {
            source = format!("pub mod upto_{size} {{\n{source}");
            let routes: Vec<u32> = (first..size).collect();
            for shared in routes.chunks(ROUTES_PER_FUNCTION) {
                for &route in shared {
                    writeln!(source, "#[linkroute::get(\"{}/:id\")]", self.prefix(route))?;
                }
                writeln!(
                    source,
                    "fn from_{}(id: String) -> String {{ id }}",
                    shared[0]
                )?;
            }
            source.push_str("}\n");
            first = size;
        }
        Ok(source)
    }

    fn main(&self) -> Result<String> {
        let mut module = String::from("filler");
        let mut selections = String::new();
        for size in self.sizes.iter().rev() {
            write!(module, "::upto_{size}")?;
            writeln!(selections, "        \"{size}\" => app!(crate, {module}),")?;
        }
        let prefix = self.prefix(0);
        Ok(format!(
            r#"use linkroute::prelude::*;

#[get("{prefix}/:id")]
async fn probe(id: u64) -> &'static str {{
    std::hint::black_box(id);
    "{PROBE_ANSWER}"
}}

#[tokio::main]
async fn main() -> Result<()> {{
    let arguments: Vec<String> = std::env::args().collect();
    let start = std::time::Instant::now();
    let app = match arguments[2].as_str() {{
{selections}        size => panic!("no table of {{size}} routes"),
    }};
    if arguments[1] == "serve" {{
        return app.run().await;
    }}
    let _service = app.build().expect("the routes assemble");
    println!("{{}}", start.elapsed().as_secs_f64());
    Ok(())
}}
"#
        ))
    }
}
