/** PROPPATCH. */
import { hasCode, VaultError } from "../../store/errors.ts";
import { findEntry } from "../../store/files/entries.ts";
import { changeProperties, type PropertyChange } from "../../store/files/properties.ts";
import { childrenOf, keyOf, textOf, XML_NAMESPACE, type XmlNode } from "../xml/read.ts";
import type { DavCall } from "./call.ts";
import { hrefOf, topOf } from "./hrefs.ts";
import { LIVE_PROPERTIES, MICROSOFT, timeOf } from "./live-properties.ts";
import {
  DAV,
  dav,
  davChild,
  davResponse,
  type PropertyStatus,
  property,
  propstat,
  readBody,
  standalone,
} from "./xml.ts";

interface Instruction {
  node: XmlNode;
  removes: boolean;
}

const languageOf = (node: XmlNode | undefined) =>
  node?.attributes.find(({ namespace, name }) => namespace === XML_NAMESPACE && name === "lang");

/** A property's language may be given on any element around it. */
function withLanguage(node: XmlNode, around: (XmlNode | undefined)[]): XmlNode {
  const language = languageOf(node) ? undefined : around.map(languageOf).find(Boolean);
  return language ? { ...node, attributes: [...node.attributes, language] } : node;
}

/** Of several for one property, the last counts. */
function instructionsIn(body: XmlNode | undefined): Instruction[] {
  const instructions = new Map<string, Instruction>();
  for (const step of childrenOf(body, undefined, DAV).filter(({ name }) => name === "set" || name === "remove")) {
    const prop = davChild(step, "prop");
    for (const node of childrenOf(prop)) {
      instructions.set(keyOf(node), { node: withLanguage(node, [prop, step, body]), removes: step.name === "remove" });
    }
  }
  if (instructions.size === 0) throw new VaultError("invalid_request", "A PROPPATCH must set or remove a property");
  return [...instructions.values()];
}

function refusalOf({ node, removes }: Instruction): PropertyStatus | undefined {
  const live = LIVE_PROPERTIES.get(keyOf(node));
  if (!live) return undefined;
  if (removes || !live.setsTime) return 403;
  return Number.isNaN(timeOf(textOf(node))) ? 409 : undefined;
}

function changeOf(instructions: Instruction[]): PropertyChange {
  // Office sets Windows' properties on a file that it has locked, without naming the lock.
  const change: PropertyChange = {
    properties: {},
    underOwnLocks: instructions.every(({ node }) => node.namespace === MICROSOFT),
  };
  for (const { node, removes } of instructions) {
    if (LIVE_PROPERTIES.has(keyOf(node))) change.modifiedAt = timeOf(textOf(node));
    else change.properties[keyOf(node)] = removes ? null : standalone(node).xml;
  }
  return change;
}

/** Carries out all of them or none, and gives the status of each. */
async function apply(
  { store, path, terms }: DavCall,
  instructions: Instruction[],
): Promise<(one: Instruction) => PropertyStatus> {
  if (path === "") return () => 403;
  if (instructions.some(refusalOf)) {
    await findEntry(store, path);
    return (one) => refusalOf(one) ?? 424;
  }
  try {
    await changeProperties(store, path, { ...changeOf(instructions), ...terms });
    return () => 200;
  } catch (error) {
    if (!hasCode(error, "operation_too_large")) throw error;
    return ({ removes }) => (removes ? 424 : 507);
  }
}

export async function proppatch(call: DavCall): Promise<Response> {
  const instructions = instructionsIn(await readBody(call.request, "propertyupdate"));
  const propstats = [...Map.groupBy(instructions, await apply(call, instructions))].map(([status, group]) =>
    propstat(
      status,
      group.map(({ node }) => property(node)),
      status === 403 ? "cannot-modify-protected-property" : undefined,
    ),
  );
  const response = dav("response", [dav("href", hrefOf(topOf(call.c), call.path)), propstats]);
  return davResponse("multistatus", response, { status: 207 });
}
