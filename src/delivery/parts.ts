import type { Activity } from '../mailbox/activity.ts'
import { Slots } from '../mailbox/slots.ts'
import type { DeliveryHost } from './host.ts'

/** What the outboxes of one worker share. */
export function deliveryParts(
  { concurrency }: { readonly concurrency: { readonly sends: number } },
  activity: Activity,
): Pick<DeliveryHost, 'activity' | 'sendSlots'> {
  return { activity, sendSlots: new Slots(concurrency.sends) }
}
