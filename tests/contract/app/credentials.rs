//! Each way of saying who one is.

use linkroute::auth::{Basic, Bearer, Claims, Jwt};
use linkroute::cookie::{Cookie, Cookies};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

#[group("/credentials", tag = "credentials")]
struct Credentials;

#[get("/basic", group = Credentials)]
fn basic(login: Basic) -> Json<[String; 2]> {
    Json([login.username().into(), login.password().into()])
}

#[get("/bearer", group = Credentials)]
fn bearer(token: Option<Bearer>) -> Json<Option<String>> {
    Json(token.map(|token| token.token().into()))
}

#[derive(Deserialize, Serialize)]
struct User {
    sub: String,
}

#[post("/token", group = Credentials)]
fn issue_token(jwt: State<Jwt>) -> Result<String> {
    jwt.issue(&User { sub: "ada".into() })
}

#[get("/claims", group = Credentials)]
fn claims(Claims(user): Claims<User>) -> String {
    user.sub
}

#[post("/cookie", group = Credentials)]
fn set_cookie(cookies: Cookies) -> (Cookies, NoContent) {
    (cookies.set(Cookie::new("theme", "dark")), NoContent)
}
