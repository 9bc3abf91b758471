//! The same application on linkroute and on axum: first hello world, then with many routes.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use super::project::{self, Project, TOKIO};
use crate::{Result, cargo};

const PACKAGE: &str = "app";
const SERDE: &str = r#"serde = { version = "1", features = ["derive"] }"#;
const ROUTES_PER_MODULE: usize = 25;

const ITEM: &str = "
#[derive(serde::Deserialize, serde::Serialize)]
struct Item { id: u64, name: String }
";

const LINKROUTE_MAIN: &str = "
#[tokio::main]
async fn main() -> Result<()> {
    app!().run().await
}
";

const AXUM_MAIN: &str = r#"
#[tokio::main]
async fn main() -> std::io::Result<()> {
    let address = format!("127.0.0.1:{}", std::env::var("PORT").unwrap());
    axum::serve(tokio::net::TcpListener::bind(address).await?, router()).await
}
"#;

#[derive(Clone, Copy)]
pub enum Framework {
    Linkroute,
    Axum,
}

pub struct App {
    pub framework: Framework,
    project: Project,
}

impl App {
    /// Writes hello world into an empty directory.
    pub fn hello_world(framework: Framework) -> Result<Self> {
        let project = Project::new(&format!("app-{}", framework.name()));
        if project.directory.exists() {
            fs::remove_dir_all(&project.directory)?;
        }
        project.write_root(&project::manifest(
            PACKAGE,
            &[&framework.dependency(), TOKIO],
        ))?;
        project.write("src/main.rs", &framework.main(0, "Hello, World!")?)?;
        Ok(Self { framework, project })
    }

    /// Adds routes to the one at `/`, which returns `greeting`.
    pub fn grow(&self, routes: u32, greeting: &str) -> Result<()> {
        let Self { framework, project } = self;
        let manifest = project::manifest(PACKAGE, &[&framework.dependency(), TOKIO, SERDE]);
        project.write("Cargo.toml", &format!("[workspace]\n\n{manifest}"))?;
        let routes: Vec<u32> = (1..routes).collect();
        let modules = routes.chunks(ROUTES_PER_MODULE);
        project.write("src/main.rs", &framework.main(modules.len(), greeting)?)?;
        for (index, routes) in modules.enumerate() {
            project.write(&format!("src/part{index}.rs"), &framework.module(routes)?)?;
        }
        Ok(())
    }

    /// Downloads the crates that it is built from, and counts them.
    pub fn dependencies(&self) -> Result<usize> {
        let crates = cargo::crates(self.directory(), PACKAGE)?;
        Ok(crates.iter().filter(|(name, _)| name != PACKAGE).count())
    }

    pub fn directory(&self) -> &Path {
        &self.project.directory
    }

    pub fn binary(&self) -> PathBuf {
        self.directory().join("target/debug").join(PACKAGE)
    }
}

impl Framework {
    pub fn name(self) -> &'static str {
        match self {
            Self::Linkroute => "linkroute",
            Self::Axum => "axum",
        }
    }

    fn dependency(self) -> String {
        match self {
            Self::Linkroute => project::linkroute(),
            // The lock file picks the version.
            Self::Axum => r#"axum = "*""#.into(),
        }
    }

    fn main(self, modules: usize, greeting: &str) -> Result<String> {
        let (mut declarations, mut merges) = (String::new(), String::new());
        for index in 0..modules {
            writeln!(declarations, "mod part{index};")?;
            writeln!(merges, ".merge(part{index}::router())")?;
        }
        let hello = format!("async fn hello() -> &'static str {{ {greeting:?} }}");
        Ok(match self {
            Self::Linkroute => format!(
                "{declarations}use linkroute::prelude::*;\n#[get(\"/\")]\n{hello}{LINKROUTE_MAIN}"
            ),
            Self::Axum => format!(
                "{declarations}use axum::{{Router, routing::get}};\n{hello}\n\
                 fn router() -> Router {{\nRouter::new().route(\"/\", get(hello))\n{merges}}}{AXUM_MAIN}"
            ),
        })
    }

    /// Every handler takes a parameter and answers with JSON; every other one reads JSON too.
    fn module(self, routes: &[u32]) -> Result<String> {
        let (mut handlers, mut table) = (String::new(), String::new());
        for route in routes {
            let (method, body, name) = match route % 2 {
                0 => ("post", ", Json(item): Json<Item>", "item.name".into()),
                _ => ("get", "", format!("\"item {route}\".into()")),
            };
            let rest = format!("{body}) -> Json<Item> {{ Json(Item {{ id, name: {name} }}) }}");
            match self {
                Self::Linkroute => {
                    writeln!(handlers, "#[{method}(\"/items{route}/:id\")]")?;
                    writeln!(handlers, "async fn item{route}(id: u64{rest}")?;
                }
                Self::Axum => {
                    writeln!(handlers, "async fn item{route}(Path(id): Path<u64>{rest}")?;
                    writeln!(
                        table,
                        ".route(\"/items{route}/{{id}}\", {method}(item{route}))"
                    )?;
                }
            }
        }
        Ok(match self {
            Self::Linkroute => format!("use linkroute::prelude::*;\n{ITEM}{handlers}"),
            Self::Axum => format!(
                "use axum::{{Json, Router, extract::Path, routing::*}};\n{ITEM}{handlers}\
                 pub fn router() -> Router {{\nRouter::new()\n{table}}}\n"
            ),
        })
    }
}
