//! `call!` with a test client, which finds the route's prefix and host in its own app.

use http::header::HOST;
use http::uri::Scheme;

use super::destination::Destination;
use super::{TestClient, TestRequest};
use crate::calls::{Call, CallOutput, Caller};
use crate::core::error::BoxError;
use crate::core::links::Placements;
use crate::core::routing::host::HostShape;
use crate::core::sort;

const SAY_WHICH: &str = "say which with `client.under(\"/prefix\")`";
const SAY_WHICH_HOST: &str = "say which with `client.under(\"http://host\")`";

impl TestClient {
    /// This client, with its cookies, for [`call!`](crate::call)s below a prefix or a whole URL.
    ///
    /// It chooses where an app is nested twice, and fills the parameters of a nested app's prefix
    /// or host. With `https://`, the app sees the calls as HTTPS. String paths stay as they are.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/status")]
    /// fn status() {}
    ///
    /// #[tokio::main]
    /// async fn main() {
    ///     let client = App::empty().nest("/v1", app!(self)).nest("/v2", app!(self)).test();
    ///     assert_eq!(call!(client.under("/v2"), status).await.path(), "/v2/status");
    /// }
    /// ```
    ///
    /// # Panics
    ///
    /// If `base` is neither a path nor a URL.
    #[track_caller]
    #[must_use]
    pub fn under(&self, base: impl AsRef<str>) -> Self {
        let (mut client, base) = (self.clone(), base.as_ref());
        match base.parse::<http::Uri>() {
            Ok(uri) if uri.path().starts_with('/') && uri.query().is_none() => client.base = uri,
            _ => panic!(
                "{base:?} is neither a prefix such as `/v2` nor a URL such as `https://shop.example/v2`"
            ),
        }
        client
    }

    /// The route's prefix, and its host if a group around its app names one.
    fn locate(&self, call: &Call) -> Result<(String, Option<&'static str>), BoxError> {
        let (path, host) = (self.base.path().trim_end_matches('/'), self.base.host());
        let Destination::App(local) = &self.destination else {
            return Ok((path.to_owned(), None));
        };
        let placements = Placements::of(&local.service.app);
        let mut places = placements.places(call.route.key());
        if places.is_empty() {
            return Err("the client's app does not serve it; select its module in `app!`".into());
        }
        if let Some(host) = host {
            places.retain(|place| {
                place
                    .host
                    .is_none_or(|own| HostShape::of(own).matches(host))
            });
            if places.is_empty() {
                return Err(format!("it is not served on {host}").into());
            }
        }
        let prefix = placements.prefix_under(&places, path, SAY_WHICH)?;
        if host.is_some() || call.route.scope.is_some_and(|scope| scope.host().is_some()) {
            return Ok((prefix, None));
        }
        places.retain(|&place| {
            placements
                .prefix_under(&[place], path, "")
                .is_ok_and(|own| own == prefix)
        });
        // A place that serves every host comes first, and needs none.
        let mut hosts: Vec<_> = places.iter().map(|place| place.host).collect();
        sort::by(&mut hosts, Ord::cmp);
        hosts.dedup();
        match hosts.first().copied().flatten() {
            Some(host) if hosts.len() > 1 || host.contains('{') => {
                let hosts: Vec<_> = hosts.into_iter().flatten().collect();
                let hosts = hosts.join(" and ");
                Err(format!("it is served on {hosts}; {SAY_WHICH_HOST}").into())
            }
            host => Ok((prefix, host)),
        }
    }

    #[track_caller]
    fn request_for(&self, call: Call) -> Result<TestRequest, BoxError> {
        let (prefix, outer_host) = self.locate(&call)?;
        let mut request = call.into_request_under(prefix)?;
        let own_host = request.headers_mut().remove(HOST);
        let own_host = own_host.as_ref().and_then(|host| host.to_str().ok());
        let base_host = self.base.authority().map(http::uri::Authority::as_str);

        let mut test = self.request(request.method(), request.uri().to_string());
        test.outgoing.request = request;
        test.outgoing.host = own_host.or(outer_host).or(base_host).map(str::to_owned);
        test.outgoing.peer.is_encrypted = self.base.scheme() == Some(&Scheme::HTTPS);
        Ok(test)
    }
}

/// A call that cannot be sent panics at the test's line.
impl Caller for TestClient {
    type Request<O> = TestRequest<O>;

    #[track_caller]
    fn start_call<O: CallOutput>(&self, call: Call) -> TestRequest<O> {
        let handler = call.handler();
        match self.request_for(call) {
            Ok(request) => request.expecting(),
            Err(cause) => panic!("cannot call `{handler}`: {cause}"),
        }
    }
}
