//! `url(..)` in templates.

use linkroute::pages::{Template, Templates};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{assert_refused, folder, write};

#[group("/shops/:shop")]
struct Shop;

mod solo {
    #[linkroute::get("/only")]
    fn only() {}
}

mod site {
    use super::*;

    #[get("/page")]
    fn page() -> Template {
        Template::new(
            "page.html",
            json!({ "url": "a variable", "title": "a/b \"é\"" }),
        )
    }

    mod tickets {
        use super::*;

        #[group("/desks/:desk")]
        pub struct Desk;

        #[group("/old")]
        pub struct Old;

        #[group(host = "{tenant}.example.com")]
        pub struct Tenant;

        #[derive(Deserialize, Serialize)]
        pub struct Filter {
            pub tags: Vec<String>,
        }

        #[get("/tickets/:id", group = Desk)]
        #[get("/t/:id", group = Old)]
        fn show(_id: u32) {}

        #[get("/search/:words?")]
        fn search(_words: Option<&str>, _filter: Query<Filter>) {}

        #[get("/billing", group = Tenant)]
        fn billing() {}
    }

    mod users {
        use super::*;

        #[get("/users/:name")]
        fn show(_name: &str) {}
    }
}

fn app(source: &str) -> App {
    let files = folder(&[("page.html", source)]);
    // The files are read here, and the folder is not needed afterwards.
    app!(site).wrap(Templates::new(files.path()).reload(false))
}

#[tokio::test]
async fn it_links_as_the_macro_does() {
    for (call, expected) in [
        (
            "url('tickets::show', desk='it', id=7)",
            "/desks/it/tickets/7",
        ),
        ("url('tickets::show', group='Old', id=7)", "/old/t/7"),
        (
            "url('users::show', name=title)",
            "/users/a%2Fb%20%22%C3%A9%22",
        ),
        ("url('users::' ~ 'show', **{'name': true})", "/users/true"),
        ("url('search')", "/search"),
        ("url('search', words=none, query={'tags': none})", "/search"),
        (
            "url('search', words='x', query={'tags': ['<']})",
            "/search/x?tags=%3C",
        ),
        (
            "url('search', query={'tags': [1, 2]})",
            "&#x2f;search?tags=1&amp;tags=2",
        ),
        ("url('billing')", "/billing"),
        ("url", "a variable"),
    ] {
        let client = app(&format!("{{{{ {call} }}}}")).test();
        client.get("/page").await.assert_text(expected);
    }
}

#[tokio::test]
async fn a_link_stays_in_the_nested_or_mounted_app_of_its_request() {
    let inner = || app("{{ url('users::show', name='ada') }}");
    let client = App::empty()
        .nest("/v1", inner())
        .nest(Shop, inner())
        .mount("/built", inner().build().unwrap())
        .test();
    for prefix in ["/v1", "/shops/acme", "/built"] {
        let response = client.get(format!("{prefix}/page")).await;
        response.assert_text(format!("{prefix}/users/ada"));
    }
}

#[test]
fn a_wrong_link_keeps_the_app_from_starting() {
    for (call, reason) in [
        ("url('shwo')", "the app has no such handler"),
        ("url('ickets::show', id=1)", "did you mean"),
        ("url('crate::page')", "did you mean"),
        ("url('only')", "the app has no such handler"),
        ("url('show', id=1)", "users::show`; write more of its path"),
        ("url('tickets::show', id=1)", "needs `desk=..`"),
        (
            "url('users::show', nmae=f(1, a=2))",
            "no parameter `nmae`; did you mean `name`?",
        ),
        ("url('users::show', name)", "by name"),
        ("url('search', page=2)", "move it into `query`"),
        ("url('billing', query={'a': 1})", "no `Query<T>`"),
        (
            "url('users::show', name=1, group='Old')",
            "in the group `Old`",
        ),
    ] {
        let app = app(&format!(
            "{{# url('x') #}}\n{{% if false %}}{{{{ {call} }}}}{{% endif %}}"
        ));
        assert_refused(app, &["page.html:2: ", reason]);
    }
}

#[tokio::test]
async fn a_value_that_cannot_be_in_a_link_is_a_500() {
    for value in ["misspelt", "none", "''", "'..'", "[1]"] {
        let client = app(&format!("{{{{ url('users::show', name={value}) }}}}")).test();
        client.get("/page").await.assert_status(500);
    }
}

#[tokio::test]
async fn an_apps_own_url_or_flashes_is_left_alone() {
    let own =
        "{% macro url(to) %}<{{ to }}>{% endmacro %}{{ url('x') }}{% if flashes %}!{% endif %}";
    app(own).test().get("/page").await.assert_text("<x>");

    let files = folder(&[("mail.txt", "{{ url('x') }}")]);
    let templates = Templates::new(files.path())
        .configure(|environment| environment.add_function("url", |to: &str| to.to_uppercase()));
    assert_eq!(templates.render("mail.txt", ()).unwrap(), "X");
}

#[tokio::test]
async fn links_work_after_a_reload_and_outside_a_request() {
    let files = folder(&[("page.html", ""), ("mail.txt", "{{ url('solo::only') }}")]);
    let templates = Templates::new(files.path()).reload(true);
    let client = app!(site, solo).wrap(templates.clone()).test();
    write(files.path(), "page.html", "{{ url('search') }}");
    client.get("/page").await.assert_text("/search");
    write(files.path(), "page.html", "{{ url('search', wrods='x') }}");
    client.get("/page").await.assert_status(500);
    assert_eq!(templates.render("mail.txt", ()).unwrap(), "/only");
}
