//! The manual's pages on templates, Markdown and React.

page!(templates, "templates.md", "templates");
page!(markdown, "markdown.md", "markdown");
page!(react, "react.md", "inertia");
page!(
    translations,
    "translations.md",
    "fluent",
    "inertia",
    "templates"
);
page!(embedding, "embedding.md", "embed", "inertia", "markdown");

#[cfg(all(feature = "embed", feature = "files"))]
#[doc = include_str!("../../../framework/src/batteries/embedded/example.md")]
mod embed_macro {}
page!(
    forms,
    "forms.md",
    "fluent",
    "multipart",
    "templates",
    "validate"
);
page!(htmx, "htmx.md", "htmx", "sessions", "templates");
