//! One block as a response.

use linkroute::pages::minijinja::syntax::SyntaxConfig;
use linkroute::pages::{Template, Templates};
use linkroute::prelude::*;
use serde_json::json;

use super::{assert_refused, folder, write};

const LAYOUT: &str = "{% set site = 'Desk' %}{{ title }}{% for x in menu %}{% set y = x.y %}{% endfor %}\
    {% block nav %}{{ site }}{% endblock %}{% block main %}{% endblock %}";

const LIST: &str = "{%- extends 'layout.html' -%}
{% from 'macros.html' import cell %}
{% set mark %}{% if true %}*{% endif %}{% endset %}
{% macro row(name) %}{{ cell(name) }}{{ mark }}{% endmacro %}
{% block nav %}{{ super() }}!{% endblock %}
{% block main %}{{ total }}{% if names %}{% block rows %}{% for name in names %}{{ row(name) }}{% endfor %}{% endblock %}{% endif %}{% endblock %}";

const FILES: [(&str, &str); 6] = [
    ("layout.html", LAYOUT),
    ("list.html", LIST),
    (
        "macros.html",
        "{% macro cell(text) %}<td>{{ text }}{% endmacro %}",
    ),
    ("plain.html", "{% extends 'layout.html' %}"),
    ("c#.html", "sharp"),
    (
        "data.json",
        "{{ other }}{% block names %}{{ names }}{% endblock %}",
    ),
];

#[get("/:name")]
fn show(name: &str) -> Template {
    Template::new(name, json!({ "names": ["<a>"] }))
}

#[get("/")]
fn rows() -> Template {
    template!("list.html#rows", json!({ "names": ["b"] }))
}

#[tokio::test]
async fn a_block_needs_only_its_own_variables_and_has_the_files_definitions() {
    let files = folder(&FILES);
    let client = app!(self)
        .wrap(Templates::new(files.path()).reload(true))
        .test();
    for (name, expected, media) in [
        ("list.html%23rows", "<td>&lt;a&gt;*", "text/html*"),
        ("list.html%23nav", "Desk!", "text/html*"),
        ("plain.html%23nav", "Desk", "text/html*"),
        ("c%23.html", "sharp", "text/html*"),
        ("data.json%23names", "[\"<a>\"]", "application/json"),
    ] {
        let response = client.get(format!("/{name}")).await;
        response
            .assert_text(expected)
            .assert_header_matches("content-type", media);
    }
    client.get("/list.html%23nothing").await.assert_status(500);
    write(
        files.path(),
        "list.html",
        "{% block rows %}new{% endblock %}",
    );
    client.get("/").await.assert_text("new");
}

#[test]
fn a_missing_block_keeps_the_app_from_starting() {
    let files = folder(&FILES);
    let app = || app!(self).wrap(Templates::new(files.path()));
    write(
        files.path(),
        "list.html",
        "{% extends 'layout.html' %}{# {% block rows %} #}",
    );
    assert_refused(
        app(),
        &[file!(), r#"has no block "rows"; it has ["main", "nav"]"#],
    );
    write(
        files.path(),
        "layout.html",
        "{% block rows %}{% endblock %}",
    );
    app().build().unwrap();
}

#[test]
fn blocks_work_with_line_statements() {
    let source = "# block rows\n{{ n }}\n# endblock\n# set n = 7\n{ ## a comment";
    let files = folder(&[("list.html", source)]);
    let syntax = SyntaxConfig::builder()
        .line_statement_prefix("#")
        .line_comment_prefix("##")
        .build();
    let templates = Templates::new(files.path()).configure(|own| own.set_syntax(syntax.unwrap()));
    assert_eq!(templates.render("list.html#rows", ()).unwrap(), "7\n");
}
