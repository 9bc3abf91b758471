//! `App::oidc_login`: the app's providers, and the start-up checks of its login routes.

use std::panic::Location;
use std::sync::{Arc, OnceLock};

use oauth2::RedirectUrl;
use oauth2::url::Url;

use super::LoginProvider;
use crate::batteries::outbound::http_client::parse_url;
use crate::extend::PathPart;
use crate::{
    App, Description, Error, Middleware, Next, Request, Response, Result, RouteInfo, RouteTable,
};

/// The callback's path parameter.
pub(super) const PARAM: &str = "provider";

/// What a route does, by the extractor that it takes.
#[derive(PartialEq)]
pub(super) enum Role {
    Callback,
    Logout,
}

/// The middleware that hands the providers to the extractors.
#[derive(Clone)]
pub(super) struct Logins(Arc<Shared>);

struct Shared {
    providers: Vec<LoginProvider>,
    origin: String,
    /// The path of the app's public URL, with a final slash.
    root: String,
    /// The callback's path, before and after the provider's name. Start-up finds it.
    callback: OnceLock<(String, String)>,
}

/// Logging in with a provider.
impl App {
    /// Lets visitors log in with these OpenID Connect providers, through routes of yours that take
    /// [`Login`](super::Login), [`LoginCallback`](super::LoginCallback) and [`Logout`](super::Logout).
    ///
    /// `public_url` is where browsers reach the app, such as `https://app.example`. A provider's
    /// redirect URI is that URL, followed by the path of the route that takes `LoginCallback`. So it
    /// has a path only if the app is [mounted](Self::mount) below one.
    ///
    /// ```
    /// use linkroute::auth::LoginProvider;
    /// use linkroute::prelude::*;
    /// use linkroute::session::Sessions;
    ///
    /// fn app(google: LoginProvider) -> App {
    ///     app!().wrap(Sessions::new()).oidc_login("https://app.example", [google])
    /// }
    /// ```
    ///
    /// # How it works
    ///
    /// - The app does not start without `Sessions`, or if the callback is missing, lacks `:provider`,
    ///   or is guarded and not `public`.
    /// - It is the authorization-code flow, with PKCE, `state` and `nonce`. The ID token's signature,
    ///   issuer, audiences, `azp` and expiry are checked.
    /// - Each provider has its own redirect URI, and `iss` is checked as in RFC 9207, so one provider
    ///   cannot obtain another's code. A login must end in the browser, on the host and with the
    ///   provider that it started with.
    /// - Each login in progress is a cookie, so tabs do not disturb each other, and strangers write
    ///   nothing to the store. A browser keeps the newest 10, up to 4 KiB in all.
    /// - Browsers leave and return through a page that moves on at once. So the flow works with a
    ///   `SameSite=Strict` session, and under the `form-action 'self'` of `SecurityHeaders`.
    #[track_caller]
    pub fn oidc_login(
        self,
        public_url: impl AsRef<str>,
        providers: impl IntoIterator<Item = LoginProvider>,
    ) -> Self {
        let caller = Location::caller();
        let (url, mut problems) = match split(public_url.as_ref()) {
            Ok(url) => (url, Vec::new()),
            Err(why) => (Default::default(), vec![format!("the public URL {why}")]),
        };
        let logins = Logins(Arc::new(Shared {
            providers: providers.into_iter().collect(),
            origin: url.0,
            root: url.1,
            callback: OnceLock::new(),
        }));
        self.wrap(logins.clone()).check(move |routes| {
            problems.extend(logins.problems(routes));
            let (file, line) = (caller.file(), caller.line());
            let locate = |problem| format!("`.oidc_login(..)` at {file}:{line}: {problem}");
            problems.into_iter().map(locate).collect()
        })
    }
}

/// The origin, and the path with a final slash.
fn split(text: &str) -> Result<(String, String), String> {
    parse_url(text)?;
    let url = Url::parse(text).map_err(|cause| format!("is malformed: {cause}"))?;
    if url.query().or(url.fragment()).is_some() {
        return Err("must have no query or fragment".to_owned());
    }
    let root = format!("{}/", url.path().trim_end_matches('/'));
    Ok((url.origin().ascii_serialization(), root))
}

impl Logins {
    pub(super) fn of(request: &Request) -> Result<Self> {
        let logins = request.extensions().get().cloned();
        logins.ok_or_else(|| Error::missing_middleware("oidc_login"))
    }

    pub(super) fn describe_need(description: &mut Description) {
        description.needs::<LoginProvider>("add `.oidc_login(public_url, providers)` to the app");
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.providers.iter().map(|provider| &*provider.name)
    }

    pub(super) fn provider(&self, name: &str) -> Result<&LoginProvider> {
        let found = self.0.providers.iter().find(|known| known.name == name);
        found.ok_or_else(|| Error::not_found(format!("there is no login provider {name:?}")))
    }

    pub(super) fn origin(&self) -> &str {
        &self.0.origin
    }

    pub(super) fn root(&self) -> &str {
        &self.0.root
    }

    pub(super) fn is_https(&self) -> bool {
        self.0.origin.starts_with("https:")
    }

    /// The provider's redirect URI. It never depends on the request's `Host`.
    pub(super) fn callback(&self, provider: &LoginProvider) -> Result<RedirectUrl> {
        let unchecked = || Error::internal("start-up has not found the login's callback");
        let (start, end) = self.0.callback.get().ok_or_else(unchecked)?;
        let root = self.root().trim_end_matches('/');
        let mut url = Url::parse(self.origin())?;
        url.set_path(&format!("{root}{start}{}{end}", provider.name));
        Ok(RedirectUrl::from_url(url))
    }

    fn problems(&self, routes: &RouteTable) -> Vec<String> {
        let providers = self.0.providers.iter();
        let mut problems: Vec<_> = providers.filter_map(LoginProvider::problem).collect();
        for (index, name) in self.names().enumerate() {
            if self.names().take(index).any(|earlier| earlier == name) {
                problems.push(format!("two providers are named {name:?}"));
            }
        }
        for route in self.routes(routes, &Role::Logout) {
            if matches!(route.method(), "GET" | "HEAD" | "ANY") {
                problems.push(format!(
                    "{} takes `Logout` in a GET, which any site can send; make it a POST",
                    route.endpoint()
                ));
            }
        }
        match self.routes(routes, &Role::Callback)[..] {
            [] => problems.push(
                "no route takes `LoginCallback`; add one such as \
                 `#[get(\"/login/:provider/callback\", public)]`"
                    .to_owned(),
            ),
            [route] => match callback_path(route) {
                Ok(path) => drop(self.0.callback.set(path)),
                Err(why) => problems.push(format!("the callback {} {why}", route.endpoint())),
            },
            [first, second, ..] => problems.push(format!(
                "both {} and {} take `LoginCallback`, and providers can return to only one",
                first.pattern(),
                second.pattern()
            )),
        }
        problems
    }

    /// The routes with this role, except those of a nested app that has providers of its own.
    fn routes<'a>(&self, routes: &'a RouteTable, role: &Role) -> Vec<&'a RouteInfo> {
        let is_ours = |route: &&RouteInfo| {
            let chain = route.chain().iter();
            let nearest = chain
                .flat_map(|link| link.description().attached::<Self>())
                .last();
            let mut roles = route.endpoint().description().attached::<Role>();
            roles.any(|own| own == role) && nearest.is_some_and(|own| Arc::ptr_eq(&own.0, &self.0))
        };
        routes.iter().filter(is_ours).collect()
    }
}

fn callback_path(route: &RouteInfo) -> Result<(String, String), String> {
    if route.method() != "GET" {
        return Err("must be a GET route".to_owned());
    }
    if let Some(guard) = route.guards().first().filter(|_| !route.is_public()) {
        return Err(format!(
            "is behind the guard `{guard}`, but its visitors are not logged in yet; \
             move it, or if that guard lets them in, declare it `public`"
        ));
    }
    let mut pieces = vec![String::new()];
    for part in route.paths().next().unwrap_or_default() {
        let last = pieces.len() - 1;
        match part {
            PathPart::Slash => pieces[last].push('/'),
            PathPart::Text(text) => pieces[last] += text,
            PathPart::Param { name: PARAM, .. } => pieces.push(String::new()),
            _ => return Err("can have no parameter but `:provider`".to_owned()),
        }
    }
    let pieces = <[String; 2]>::try_from(pieces).map(Into::into);
    pieces.map_err(|_| "needs `:provider` in its path, to tell the providers apart".to_owned())
}

impl Middleware for Logins {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        request.extensions_mut().insert(self.clone());
        Ok(next.run(request).await)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<LoginProvider>();
        description.attach(self.clone());
    }
}
