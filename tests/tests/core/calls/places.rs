//! Where a call goes: groups, nested apps, prefixes and hosts.

use linkroute::prelude::*;

mod plain {
    use linkroute::prelude::*;

    #[get("/")]
    pub(super) fn host(headers: HeaderMap) -> Result<String> {
        Ok(headers["host"].to_str()?.to_owned())
    }
}

mod grouped {
    use linkroute::prelude::*;

    #[group("/orgs/:org", host = "{tenant}.example.com")]
    pub(super) struct Orgs;

    #[group("/old")]
    pub(super) struct Old;

    #[get("/teams/:team", group = Orgs)]
    pub(super) fn team(Path(tenant): Path<String>, team: u8) -> String {
        format!("{tenant} {team}")
    }

    #[put("/plan")]
    #[post("/plan", group = Old)]
    pub(super) fn plan() {}
}

#[group(host = "admin.example.com")]
struct Admin;

#[group("/t", host = "{tenant}.example.org")]
struct Tenants;

#[group("/shops/:shop")]
struct Shops;

#[tokio::test]
async fn a_call_has_the_prefix_and_host_of_its_groups_and_apps() {
    let client = App::empty().nest("/api", app!(grouped)).test();
    let reply = call!(
        client,
        grouped::team,
        tenant = "acme",
        org = "a b",
        team = 2
    )
    .await;
    assert_eq!(
        (reply.path(), &*reply.value()),
        ("/api/orgs/a%20b/teams/2", "acme 2")
    );
    let reply = call!(client, grouped::plan, group = grouped::Old).await;
    assert_eq!(reply.assert_status(200).path(), "/api/old/plan");
}

#[tokio::test]
#[should_panic(expected = r#""a.b.example.com" is no host that `{tenant}.example.com` matches"#)]
async fn a_hosts_parameter_is_one_label() {
    call!(
        app!(grouped).test(),
        grouped::team,
        tenant = "a.b",
        org = 1,
        team = 2
    )
    .await;
}

#[tokio::test]
async fn each_client_looks_in_its_own_app() {
    let nested = App::empty().nest("/a", app!(plain)).test();
    let mounted = App::empty()
        .mount("/b", app!(plain).build().unwrap())
        .test();
    let hosted = App::empty().nest(Admin, app!(plain)).test();
    assert_eq!(
        call!(nested, plain::host).await.assert_status(200).path(),
        "/a"
    );
    assert_eq!(
        call!(mounted, plain::host).await.assert_status(200).path(),
        "/b"
    );
    assert_eq!(
        call!(hosted, plain::host).await.value(),
        "admin.example.com"
    );
    let reply = call!(nested, plain::host)
        .header("host", "own.example")
        .await;
    assert_eq!(reply.value(), "own.example");
}

fn everywhere() -> TestClient {
    let app = App::empty()
        .nest("/v1", app!(plain))
        .nest(Shops, app!(plain));
    app.nest(Tenants, app!(plain)).test()
}

#[tokio::test]
async fn under_chooses_a_place_and_fills_its_parameters() {
    let client = everywhere();
    let reply = call!(client.under("/shops/7").new_user(), plain::host).await;
    assert_eq!(reply.assert_status(200).path(), "/shops/7");
    let reply = call!(client.under("https://acme.example.org/t"), plain::host).await;
    assert_eq!(reply.value(), "acme.example.org");
}

#[tokio::test]
#[should_panic(
    expected = "it is served under /shops/:shop and /t and /v1; say which with `client.under("
)]
async fn several_prefixes_are_not_guessed_at() {
    call!(everywhere(), plain::host).await;
}

#[tokio::test]
#[should_panic(expected = "it is served on {tenant}.example.org; say which")]
async fn an_outer_hosts_parameter_is_not_guessed_at() {
    call!(everywhere().under("/t"), plain::host).await;
}

#[tokio::test]
#[should_panic(expected = "cannot call `plan`: the client's app does not serve it")]
async fn a_handler_of_another_app_is_refused() {
    call!(app!(plain).test(), grouped::plan).await;
}

#[tokio::test]
async fn a_disabled_route_can_be_shown_to_be_missing() {
    let client = app!(grouped).enable(grouped::Old, false).test();
    call!(client, grouped::plan, group = grouped::Old)
        .await
        .assert_status(404);
}

#[tokio::test]
async fn a_running_server_has_its_prefix_in_the_clients_url() {
    let app = App::empty().nest("/api", app!(grouped));
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let client = TestClient::connect(format!("http://{}/api", server.local_addr()));
    tokio::spawn(server.run());
    let reply = call!(client, grouped::team, tenant = "acme", org = 1, team = 2).await;
    assert_eq!(reply.value(), "acme 2");
}
