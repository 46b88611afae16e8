/** The description as a page to read. It has no script. */
import { html } from "hono/html";
import type { Answer, Body, Header, HeaderSet, Schema } from "../operation.ts";
import type { Markup } from "../page-frame.ts";
import { PROBLEMS } from "../problems.ts";
import { API, type Route, type Section } from "../route.ts";
import { INTRODUCTION } from "./document.ts";
import { type Endpoint, endpointsIn } from "./endpoints.ts";
import { modelSchemas } from "./models.ts";

interface Field extends Header {
  name: string;
  in?: string;
}

const anchorOf = (name: string) => name.toLowerCase().replaceAll(" ", "-");

/** Descriptions are CommonMark, of which they use only code spans. */
const prose = (text = "") => text.split("`").map((part, index) => (index % 2 ? html`<code>${part}</code>` : part));

function typeOf(schema: Schema): Markup | string {
  const name = schema.$ref?.split("/").at(-1);
  if (name) return html`<a href="#model-${name}">${name}</a>`;
  if (schema.items) return html`list of ${typeOf(schema.items as Schema)}`;
  if (schema.anyOf) return html`${schema.anyOf.map((one, index) => html`${index > 0 && " or "}${typeOf(one)}`)}`;
  if (schema.enum?.includes("internal_error")) return html`<a href="#errors">error code</a>`;
  if (schema.enum) return schema.enum.join(" | ");
  if (schema.format === "binary") return "bytes";
  return String(schema.const ?? schema.format ?? [schema.type].flat().join(" or "));
}

function fieldsOf({ properties = {}, required }: Schema): Field[] {
  return Object.entries(properties as Record<string, Schema>).map(([name, schema]) => {
    return { name, schema, description: schema.description ?? "", required: required?.includes(name) };
  });
}

const headerFields = (headers: HeaderSet = {}) => Object.entries(headers).map(([name, about]) => ({ name, ...about }));

function fieldList(fields: Field[], mark: "required" | "optional" = "required"): Markup | false {
  const rows = fields.map((field) => {
    const marked = Boolean(field.required) === (mark === "required");
    return html`<div>
      <dt><code>${field.name}</code> <small>${typeOf(field.schema)}${field.in && `, ${field.in}`}${marked && html`, <b>${mark}</b>`}</small></dt>
      <dd>${prose(field.description)}</dd>
    </div>`;
  });
  return rows.length > 0 && html`<dl class="fields">${rows}</dl>`;
}

function bodyPart({ description, content }: Body): Markup {
  const forms = Object.entries(content).map(([type, { schema = {} }]) => {
    return html`<p><code>${type}</code> ${prose(description)}</p>${fieldList(fieldsOf(schema))}`;
  });
  return html`<h4>Body</h4>${forms}`;
}

function answerRow([status, { description, headers, content }]: [string, Answer]): Markup {
  const schema = content?.["application/json"]?.schema;
  const fields = Number(status) < 400 && fieldList(headerFields(headers), "optional");
  return html`<div>
    <dt><code>${status}</code> ${schema && html`<small>${typeOf(schema)}</small>`}</dt>
    <dd>${prose(description)}${fields && html`<details><summary>Headers</summary>${fields}</details>`}</dd>
  </div>`;
}

function accessOf({ access, takesTicket }: Route): string {
  if (access === "public") return "No token";
  if (access === "token") return "Any token";
  return access === "admin" ? "Admin only" : `Scope: ${access}${takesTicket ? ", or a ticket" : ""}`;
}

const verb = (method: string) => html`<span class="verb ${method.toLowerCase()}">${method}</span>`;

function article({ route, id, method, path, summary, description, parameters, body, answers }: Endpoint): Markup {
  const rows = Object.entries(answers);
  const failed = ([status]: [string, Answer]) => Number(status) >= 400;
  return html`<article class="card" id="${id}">
    <header><h3>${summary}</h3><span class="badge">${accessOf(route)}</span></header>
    <p class="route">${verb(method)} <code>${path}</code></p>
    ${description && html`<p>${prose(description)}</p>`}
    ${parameters.length > 0 && html`<h4>Parameters</h4>${fieldList(parameters)}`}
    ${body && bodyPart(body)}
    <h4>Answers</h4>
    <dl class="fields">${rows.filter((row) => !failed(row)).map(answerRow)}</dl>
    <details><summary>Errors</summary><dl class="fields">${rows.filter(failed).map(answerRow)}</dl></details>
  </article>`;
}

function modelsPart(): Markup {
  const models = Object.entries(modelSchemas()).map(([name, schema]) => {
    return html`<article class="card" id="model-${name}"><h3>${name}</h3>${fieldList(fieldsOf(schema), "optional")}</article>`;
  });
  return html`<section id="models"><h2>Models</h2>${models}</section>`;
}

function errorsPart(): Markup {
  const rows = Object.entries(PROBLEMS).map(([code, { status, title }]) => {
    return html`<div><dt><code>${code}</code> <small>${status}</small></dt><dd>${title}</dd></div>`;
  });
  return html`<section id="errors"><h2>Error codes</h2><div class="card"><dl class="fields">${rows}</dl></div></section>`;
}

export function referenceBody(described: readonly Section[], origin: string, root: string): Markup {
  const sections = described.map((section) => ({ ...section, endpoints: endpointsIn(section) }));
  const contents = sections.map(({ name, endpoints }) => {
    const items = endpoints.map(
      ({ id, method, summary }) => html`<li><a href="#${id}">${verb(method)}${summary}</a></li>`,
    );
    return html`<li><a class="part" href="#${anchorOf(name)}">${name}</a><ul>${items}</ul></li>`;
  });
  const parts = sections.map(({ name, description, endpoints }) => {
    return html`<section id="${anchorOf(name)}"><h2>${name}</h2><p>${prose(description)}</p>${endpoints.map(article)}</section>`;
  });
  return html`<header class="top">
      <a class="brand" href="${root || "/"}">Seekvault</a>
      <a class="button" href="${root}/openapi.json">openapi.json</a>
    </header>
    <div class="reference">
      <nav aria-label="Contents"><ul>
        ${contents}<li><a class="part" href="#models">Models</a></li><li><a class="part" href="#errors">Error codes</a></li>
      </ul></nav>
      <main>
        <h1>API reference</h1>
        ${INTRODUCTION.map((paragraph) => html`<p>${prose(paragraph)}</p>`)}
        <pre class="command">curl -H "Authorization: Bearer $TOKEN" \\
  -F file=@photo.jpg ${origin}${root}${API}/file</pre>
        ${parts}${modelsPart()}${errorsPart()}
      </main>
    </div>`;
}
