//! The files that `linkroute new` writes.

/// Pairs each file's path in the app with its text. Cargo leaves out of a package any folder with
/// a `Cargo.toml`, and obeys a `.gitignore`, so those two are stored under other names.
macro_rules! files {
    ($($folder:literal: [$($file:literal),* $(,)?]),* $(,)?) => {
        &[$($(($file, include_str!(concat!("../templates/", $folder, "/", $file)))),*),*]
    };
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Template {
    /// A JSON API, with validation and a browsable description
    #[default]
    Api,
    /// A site of templates and Markdown
    Site,
    /// Server-rendered React, through Inertia and Vite
    React,
}

impl Template {
    pub fn files(self) -> Vec<(&'static str, &'static str)> {
        let stored: &[(&str, &str)] = match self {
            Self::Api => files! {
                "shared": ["ci.yml", "gitignore"],
                "api": ["Cargo.toml.in", "README.md", "src/main.rs", "src/notes.rs"],
            },
            Self::Site => files! {
                "shared": ["ci.yml", "gitignore", "style.css"],
                "site": [
                    "Cargo.toml.in", "README.md", "src/main.rs", "guide/index.md",
                    "templates/contact.html", "templates/error.html", "templates/guide.html",
                    "templates/home.html", "templates/layout.html",
                ],
            },
            Self::React => files! {
                "shared": ["gitignore", "style.css"],
                "react": [
                    "Cargo.toml.in", "README.md", "ci.yml", "src/main.rs",
                    "frontend/eslint.config.ts", "frontend/index.html", "frontend/package.json",
                    "frontend/tsconfig.json", "frontend/vite.config.ts",
                    "frontend/client.ts", "frontend/options.ts", "frontend/ssr.tsx",
                    "frontend/boundary.tsx", "frontend/linkroute.ts",
                    "frontend/pages/_error.tsx", "frontend/pages/_layout.tsx",
                    "frontend/pages/Home.tsx", "frontend/pages/about.tsx",
                ],
            },
        };
        stored
            .iter()
            .map(|&(name, text)| (self.destination(name), text))
            .collect()
    }

    fn destination(self, stored: &'static str) -> &'static str {
        match (stored, self) {
            ("Cargo.toml.in", _) => "Cargo.toml",
            ("ci.yml", _) => ".github/workflows/ci.yml",
            ("gitignore", _) => ".gitignore",
            ("style.css", Self::React) => "frontend/style.css",
            ("style.css", _) => "public/style.css",
            _ => stored,
        }
    }
}
