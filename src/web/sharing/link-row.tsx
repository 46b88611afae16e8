import type { ComponentChildren } from "preact";
import type { LinkInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { useSession } from "../session.ts";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Emblem } from "../ui/icon.tsx";
import { announce } from "../ui/toast.tsx";
import { counted, formatMoment } from "../ui/wording.ts";

const ICONS = { file: "link", folder: "folder", upload: "upload" } as const;

function usesOf({ kind, uses, maxUses }: LinkInfo): string {
  const noun = kind === "upload" ? "file" : "use";
  const amount = maxUses === null ? counted(uses, noun) : `${uses.toLocaleString()} of ${counted(maxUses, noun)}`;
  return kind === "upload" ? `${amount} received` : amount;
}

/** `children` name the link. */
export function LinkRow({
  link,
  onRevoked,
  children,
}: {
  link: LinkInfo;
  onRevoked(): void;
  children: ComponentChildren;
}) {
  const { client } = useSession();
  const facts = [
    usesOf(link),
    link.maxBytes !== null && `Up to ${formatBytes(link.maxBytes)}`,
    link.hasPassword && "Password",
    link.inTrash && "In the trash",
    `Until ${formatMoment(link.expiresAt)}`,
  ];

  async function revoke(): Promise<void> {
    await client.endLink(link.id);
    announce("The link is revoked.");
    onRevoked();
  }

  return (
    <li>
      <Emblem name={ICONS[link.kind]} />
      <Form class="inline-form link-row" onSubmit={revoke} actions={<SubmitButton kind="caution">Revoke</SubmitButton>}>
        <div class="grow">
          <bdi class="clip">{children}</bdi>
          <small>{facts.filter(Boolean).join(" · ")}</small>
        </div>
      </Form>
    </li>
  );
}
