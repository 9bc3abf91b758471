//! The manual's pages on templates, Markdown and React.

page!(templates, "templates.md", "templates");
page!(markdown, "markdown.md", "markdown");
page!(react, "react.md", "inertia");
