import type { Catalog } from '../../api/catalog.ts';
import type { Policy, Profile } from '../../api/policy.ts';

/** A change that can be applied to a layer, which is either the policy or one of its profiles. */
export type LayerEdit = <Layer extends Profile>(layer: Layer) => Layer;

export interface EditorProps {
  /** What can be ticked. */
  readonly catalog: Catalog;
  /** The policy, or one of its profiles. */
  readonly layer: Profile;
  /** When a profile is edited, the policy that it narrows. Anything that the policy keeps shut is marked. */
  readonly within?: Policy;
  readonly onEdit: (edit: LayerEdit) => void;
}
