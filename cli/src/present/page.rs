//! One HTML page with everything in it.

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:1000px;margin:2em auto;padding:0 1em;color:#222;background:#fff}\
    h1{overflow-wrap:anywhere}svg{max-width:100%;height:auto}div{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
    th,td{padding:.25em .8em;text-align:right;border-bottom:1px solid #ddd;white-space:nowrap}tr>:first-child{text-align:left}\
    .prose :is(th,td){text-align:left;white-space:normal;font-size:14px}\
    section{display:flex;flex-wrap:wrap;gap:1em}figure{margin:0;width:180px}figure svg{background:#f6f6f6;display:block}\
    figcaption{font-size:12px;line-height:1.3;color:#555;overflow-wrap:anywhere}h3{margin:.8em 0 .3em;overflow-wrap:anywhere}";

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// `title` is text, and `body` is HTML.
pub fn page(title: &str, body: &str) -> String {
    let title = escaped(title);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n{body}</html>\n"
    )
}
