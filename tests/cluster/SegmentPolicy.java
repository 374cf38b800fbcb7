import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses topics as managed services do. A word in the topic's name selects the rule. */
public class SegmentPolicy implements CreateTopicPolicy {
  private static final long LEAST_SEGMENT_BYTES = 50L << 20;

  @Override
  public void validate(RequestMetadata request) {
    String topic = request.topic();
    Map<String, String> config = request.configs();
    String bytes = config.get("segment.bytes");
    if (topic.contains("large-segments")
        && bytes != null
        && Long.parseLong(bytes) < LEAST_SEGMENT_BYTES) {
      throw new PolicyViolationException("segment.bytes must be at least " + LEAST_SEGMENT_BYTES);
    }
    if (topic.contains("fixed-segments") && (bytes != null || config.containsKey("segment.ms"))) {
      throw new PolicyViolationException("segment.bytes and segment.ms cannot be set");
    }
    if (topic.contains("no-compaction") && config.containsKey("cleanup.policy")) {
      throw new PolicyViolationException("only an administrator may create a compacted topic");
    }
  }

  @Override
  public void configure(Map<String, ?> configs) {}

  @Override
  public void close() {}
}
