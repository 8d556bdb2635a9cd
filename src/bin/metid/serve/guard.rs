//! What every request must pass, and the headers that every response carries.

use axum::extract::Request;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::fault::{Fault, Result};

const LONGEST_ADDRESS: usize = 16 << 10;
/// Room for the cookies of other servers on localhost, which browsers send to every port.
const LARGEST_HEADERS: usize = 64 << 10;

const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// Any port will do, since a tunnel may forward from another.
fn is_loopback(host: &str) -> bool {
    let name =
        host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|known| name.eq_ignore_ascii_case(known))
}

fn admit(request: &Request) -> Result<()> {
    let (headers, uri) = (request.headers(), request.uri());
    let forbidden = |message| Err(Fault::new(StatusCode::FORBIDDEN, "forbidden", message));
    let too_large = |status, message: String| Err(Fault::new(status, "too-large", message));
    // A site can point its own name at 127.0.0.1, and then only this header gives it away.
    let hosts: Vec<_> = headers.get_all(header::HOST).iter().collect();
    if !matches!(hosts[..], [host] if host.to_str().is_ok_and(is_loopback))
        || uri.host().is_some_and(|host| !is_loopback(host))
    {
        return forbidden("this server answers only as localhost or 127.0.0.1");
    }
    // Another site could not read the answer, but could time it, or keep the machine busy.
    let is_foreign =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if is_foreign && uri.path().starts_with("/api/") {
        return forbidden("pages of other sites may not query this server");
    }
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        return Err(Fault::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "forbidden",
            "this server only reads; use GET",
        ));
    }
    if uri.path_and_query().is_some_and(|address| address.as_str().len() > LONGEST_ADDRESS) {
        let message = format!("the query is longer than {LONGEST_ADDRESS} bytes as an address");
        return too_large(StatusCode::URI_TOO_LONG, message);
    }
    if headers.iter().map(|(name, value)| name.as_str().len() + value.len()).sum::<usize>() > LARGEST_HEADERS
    {
        let message = format!("the headers are larger than {LARGEST_HEADERS} bytes");
        return too_large(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, message);
    }
    if headers.contains_key(header::TRANSFER_ENCODING)
        || headers.get(header::CONTENT_LENGTH).is_some_and(|length| length != "0")
    {
        return too_large(StatusCode::PAYLOAD_TOO_LARGE, "no request has a body".into());
    }
    Ok(())
}

pub async fn check(request: Request, next: Next) -> Response {
    let mut response = match admit(&request) {
        Ok(()) => next.run(request).await,
        Err(fault) => fault.into_response(),
    };
    if response.status() == StatusCode::METHOD_NOT_ALLOWED {
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
    }
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
