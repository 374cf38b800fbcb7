import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.TextFormat;
import io.apicurio.registry.serde.avro.AvroKafkaSerializer;
import io.apicurio.registry.serde.protobuf.ProtobufKafkaSerializer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.io.DecoderFactory;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.serialization.Serializer;

/**
 * Prints a record as Apicurio's serializer writes it in each framing: its value and headers in hex.
 *
 * <p>Arguments: the registry's URL, then "avro SCHEMA JSON" or "protobuf DESCRIPTORS MESSAGE TEXT".
 */
public class ApicurioRecords {
  private static final List<Map<String, String>> FRAMINGS =
      List.of(
          Map.of(),
          Map.of("use-id", "contentId"),
          Map.of("headers.enabled", "false"),
          Map.of("headers.enabled", "false", "as-confluent", "true", "use-id", "contentId"));

  public static void main(String[] arguments) throws Exception {
    for (var framing : FRAMINGS) {
      var config = new HashMap<String, Object>();
      config.put("apicurio.registry.url", arguments[0]);
      config.put("apicurio.registry.auto-register", "true");
      framing.forEach((name, value) -> config.put("apicurio.registry." + name, value));
      if (arguments[1].equals("avro")) {
        print(new AvroKafkaSerializer<>(), config, avro(arguments[2], arguments[3]));
      } else {
        var message = protobuf(Path.of(arguments[2]), arguments[3], arguments[4]);
        print(new ProtobufKafkaSerializer<>(), config, message);
      }
    }
    System.exit(0); // The HTTP client's threads would keep the program alive.
  }

  private static Object avro(String text, String json) throws Exception {
    var schema = new Schema.Parser().parse(text);
    return new GenericDatumReader<>(schema).read(null, DecoderFactory.get().jsonDecoder(schema, json));
  }

  private static DynamicMessage protobuf(Path descriptors, String name, String text)
      throws Exception {
    var files = new HashMap<String, FileDescriptor>();
    FileDescriptor last = null;
    for (var file : FileDescriptorSet.parseFrom(Files.readAllBytes(descriptors)).getFileList()) {
      var imports = file.getDependencyList().stream().map(files::get);
      last = FileDescriptor.buildFrom(file, imports.toArray(FileDescriptor[]::new));
      files.put(file.getName(), last);
    }
    var builder = DynamicMessage.newBuilder(last.findMessageTypeByName(name));
    TextFormat.merge(text, builder);
    return builder.build();
  }

  private static <T> void print(Serializer<T> serializer, Map<String, Object> config, T record) {
    serializer.configure(config, false);
    var headers = new RecordHeaders();
    var hex = HexFormat.of();
    // A new topic each time, so that the registry's global ids run ahead of its content ids.
    var topic = "topic-" + System.nanoTime();
    var line = new StringBuilder(hex.formatHex(serializer.serialize(topic, headers, record)));
    headers.forEach(header -> line.append(" " + header.key() + "=" + hex.formatHex(header.value())));
    System.out.println(line);
  }
}
