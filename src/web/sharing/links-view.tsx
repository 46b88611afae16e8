import { useSession } from "../session.ts";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { shownName } from "../ui/wording.ts";
import { LinkRow } from "./link-row.tsx";

export function LinksView() {
  const { client } = useSession();
  const links = useLoaded((signal) => client.listLinks(undefined, { signal }), [client]);
  return (
    <div class="view stack">
      <div class="view-head">
        <h1>Links</h1>
      </div>
      <div class="card">
        <WhenLoaded loaded={links} what="the links">
          {(all) =>
            all.length === 0 ? (
              <Blank icon="link" title="Nothing is shared">
                <p>Choose Share on a file or a folder. Its link is then listed here until it ends.</p>
              </Blank>
            ) : (
              <ul class="rows">
                {all.map((link) => (
                  <LinkRow key={link.id} link={link} onRevoked={links.reload}>
                    {shownName(link.path)}
                  </LinkRow>
                ))}
              </ul>
            )
          }
        </WhenLoaded>
      </div>
    </div>
  );
}
