import { useState } from "preact/hooks";
import type { Entry, FileInfo, Secret, VersionInfo } from "../../client/index.ts";
import { commandsFor } from "../files/actions/commands.tsx";
import { saveFrom } from "../files/actions/download.ts";
import { rename } from "../files/actions/transfer.ts";
import { isFile, leafOf, parentOf } from "../files/entries.ts";
import { kindOf } from "../files/kinds.ts";
import { NameDialog } from "../files/name-dialog.tsx";
import type { Tree } from "../files/tree.ts";
import { UnlockForm } from "../files/unlock-form.tsx";
import { chordOf, isTyping } from "../list/use-list-keys.ts";
import { perform } from "../ui/menu.tsx";
import { show } from "../ui/overlays.tsx";
import { Blank } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { useLifetime, useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { Details } from "./details.tsx";
import type { PlayerOptions } from "./player.tsx";
import { Preview } from "./preview.tsx";
import { storedSource, versionSource } from "./stored-source.ts";
import { isSubtitleOf, stemOf } from "./subtitles.ts";
import { VersionBar, VersionList } from "./versions.tsx";

const MOST_NAMESAKES = 1000;

async function subtitlesOf(
  { session: { client }, shown }: Tree,
  video: FileInfo,
  signal: AbortSignal,
): Promise<FileInfo[]> {
  if (kindOf(video) !== "video") return [];
  const [folder, name] = [parentOf(video.path), leafOf(video.path)];
  const { items = [], next } = shown?.selection.listing ?? {};
  const whole = next === null && !shown?.query.search && shown?.query.folder === folder;
  const near: Entry[] = whole ? items : [];
  if (!whole)
    for await (const file of client.list({ query: `${stemOf(name)}.`, limit: MOST_NAMESAKES, signal })) near.push(file);
  const belongs = (file: FileInfo) => file.owner === video.owner && parentOf(file.path) === folder && !file.protected;
  return near.filter(isFile).filter((file) => belongs(file) && isSubtitleOf(name, leafOf(file.path)));
}

interface Props extends Omit<PlayerOptions, "subtitles"> {
  file: FileInfo;
  tree: Tree;
  onGrown(): void;
  onTrashed(): void;
}

/** One file in the viewer. Its passphrase is held for as long as this is mounted. */
export function OpenFile({ file, tree, onGrown, onTrashed, ...playing }: Props) {
  const { client, may } = tree.session;
  const lifetime = useLifetime();
  const [secret, setSecret] = useState<Secret>();
  const [version, setVersion] = useState<VersionInfo>();
  const { value: versions = [] } = useLoaded(
    (signal) => client.listVersions(file.fileId, { signal }),
    [file.updatedAt],
  );
  const { value: subtitles = [] } = useLoaded((signal) => subtitlesOf(tree, file, signal), []);
  /** Counts the contents that the file has had while it was open. */
  const [restored, setRestored] = useState(0);

  async function askForName(): Promise<void> {
    const name = await show<string>((close) => (
      <NameDialog title="Rename" verb="Rename" entry={file} onName={close} onClose={() => close()} />
    ));
    if (name) await rename(tree, file, name);
  }

  async function restore({ version }: VersionInfo): Promise<void> {
    tree.replace(file.path, await client.restoreVersion(file.fileId, version, { secret }));
    setVersion(undefined);
    setRestored(restored + 1);
    announce(`Version ${version} is the current one again. What it replaced is kept as a version.`);
    await tree.refresh();
  }

  const commands = commandsFor([file], { tree, secret, onSecret: setSecret, rename: askForName, onTrashed });
  useWindowEvent("keydown", (event) => {
    if (event.repeat || isTyping(event) || (event.target as Element).closest("dialog:not(.viewer)")) return;
    const command = [...commands, { key: "Ctrl+Z", run: () => tree.undo?.() }].find(
      ({ key }) => key === chordOf(event),
    );
    // With an earlier version on show, Delete would be taken to mean that version.
    if (command && !version) void perform(command);
  });

  const earlier = version && versionSource(client, file, version, secret);
  const source = earlier ?? storedSource(client, file, secret);
  const locked = file.protected && !secret;
  return (
    <>
      <div class="showing">
        {version && earlier && !locked && (
          <VersionBar
            version={version}
            onSave={() => perform({ run: async () => saveFrom(await earlier.url(lifetime, ""), earlier.name) })}
            onRestore={may("write") ? () => perform({ run: () => restore(version) }) : undefined}
          />
        )}
        <div class="stage" key={`${restored} ${version?.version}`}>
          {locked ? (
            <Blank icon="lock" title="This file is protected">
              <UnlockForm file={file} onUnlock={setSecret} />
            </Blank>
          ) : (
            <Preview
              source={source}
              subtitles={subtitles.map((one) => storedSource(client, one))}
              onGrown={onGrown}
              {...(!version && playing)}
            />
          )}
        </div>
      </div>
      <Details file={file} commands={commands}>
        {versions.length > 0 && <VersionList file={file} versions={versions} shown={version} onShow={setVersion} />}
      </Details>
    </>
  );
}
