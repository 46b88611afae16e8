import type { ComponentChildren } from "preact";
import type { SharedFile, SharedLink } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { kindOf } from "../files/kinds.ts";
import { Icon } from "../ui/icon.tsx";
import { Preview } from "../viewer/preview.tsx";
import { sourceAt } from "../viewer/source.ts";
import { isSubtitleOf } from "../viewer/subtitles.ts";
import { Heading } from "./heading.tsx";

interface Props {
  link: SharedLink;
  file: SharedFile;
  expiresAt: string;
  /** The other files of its folder. */
  neighbours?: SharedFile[];
  /** Goes between the heading and the preview. */
  children?: ComponentChildren;
}

export const downloadUrl = (link: SharedLink, file: SharedFile) => `${link.urlOf(file.path)}?download`;

export function FileView({ link, file, expiresAt, neighbours = [], children }: Props) {
  const sourceOf = (one: SharedFile) => sourceAt(link.urlOf(one.path), one);
  const subtitles = neighbours.filter(({ name }) => isSubtitleOf(file.name, name)).map(sourceOf);
  return (
    <>
      <Heading icon={kindOf(file)} title={file.name} facts={[formatBytes(file.size)]} expiresAt={expiresAt}>
        <a class="button primary" href={downloadUrl(link, file)} download>
          <Icon name="download" />
          Download
        </a>
      </Heading>
      {children}
      <div class="card stage">
        <Preview key={file.path} source={sourceOf(file)} subtitles={subtitles} />
      </div>
    </>
  );
}
