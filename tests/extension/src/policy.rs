use linkroute::extend::list_items;
use linkroute::http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD,
};
use linkroute::{Preflight, prelude::*};

/// A CORS policy that allows one origin.
#[derive(Clone, Copy, Debug)]
pub struct AllowOrigin(pub &'static str);

impl Middleware for AllowOrigin {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let asked = request.headers();
        let mut response = match asked.get(ACCESS_CONTROL_REQUEST_METHOD) {
            Some(method) if request.method() == Method::OPTIONS => {
                let names: Vec<_> = list_items(asked, &ACCESS_CONTROL_REQUEST_HEADERS).collect();
                let allowed = [
                    (ACCESS_CONTROL_ALLOW_METHODS, method.clone()),
                    (ACCESS_CONTROL_ALLOW_HEADERS, names.join(", ").try_into()?),
                ];
                (allowed, NoContent).into_response()
            }
            _ => next.run(request).await,
        };
        // Appended, so that a second policy which also ran would show.
        let headers = response.headers_mut();
        headers.append(ACCESS_CONTROL_ALLOW_ORIGIN, self.0.try_into()?);
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.preflight(Preflight::Answer);
        description.attach(*self);
        if !self.0.contains("://") {
            description.problem(format!("{:?} is not an origin", self.0));
        }
    }
}
