// A stand-in for ODK Collect: JavaRosa, its form engine, behind the requests that Collect makes.
// Usage: java -cp ODK_Validate.jar Phone.java BASE_URL < script
// Each line of the script is tab-separated: new | add PATH | remove PATH | text PATH V | number PATH V | whole PATH V |
// gps PATH LAT LON | show PATH | relevant PATH | walk | send. What a step answers is printed, one line each.
import java.io.*;
import java.lang.reflect.Proxy;
import java.math.BigInteger;
import java.net.URI;
import java.net.http.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.security.MessageDigest;
import java.util.regex.*;
import org.javarosa.core.model.data.*;
import org.javarosa.core.reference.*;
import org.javarosa.model.xform.XFormSerializingVisitor;
import org.javarosa.test.Scenario;

public class Phone {
    static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    static HttpResponse<byte[]> call(HttpRequest.Builder request, int expected) throws Exception {
        var reply = HTTP.send(request.header("X-OpenRosa-Version", "1.0").build(), HttpResponse.BodyHandlers.ofByteArray());
        if (reply.statusCode() != expected) throw new IOException("HTTP " + reply.statusCode());
        return reply;
    }

    static HttpRequest.Builder to(String url) {
        return HttpRequest.newBuilder(URI.create(url + "?deviceID=collect:test"));
    }

    static String tag(String xml, String name) {
        Matcher found = Pattern.compile("<" + name + ">(.*?)</" + name + ">").matcher(xml);
        found.find();
        return found.group(1);
    }

    /** Fetch a list, and save each file that it points to after checking its hash. */
    static String download(String listUrl) throws Exception {
        String list = new String(call(to(listUrl), 200).body(), StandardCharsets.UTF_8);
        for (String entry : list.split("</mediaFile>")) {
            if (!entry.contains("<hash>")) continue;
            String url = tag(entry, "downloadUrl");
            byte[] bytes = call(to(url), 200).body();
            String hash = String.format("md5:%032x", new BigInteger(1, MessageDigest.getInstance("MD5").digest(bytes)));
            if (!hash.equals(tag(entry, "hash"))) throw new IOException("wrong hash for " + url);
            Files.write(Path.of(lastPart(url)), bytes);
        }
        return list;
    }

    static String lastPart(String url) {
        return url.substring(url.lastIndexOf('/') + 1);
    }

    static Object fileHere(String url) {
        return Proxy.newProxyInstance(
            Phone.class.getClassLoader(), new Class<?>[] {Reference.class},
            (self, method, arguments) -> method.getName().equals("doesBinaryExist") ? true : new File(lastPart(url)).getAbsolutePath());
    }

    static void findMediaHere() {
        ReferenceManager.instance().addReferenceFactory((ReferenceFactory) Proxy.newProxyInstance(
            Phone.class.getClassLoader(), new Class<?>[] {ReferenceFactory.class},
            (self, method, arguments) -> method.getName().equals("derive") ? fileHere((String) arguments[0]) : true));
    }

    static Object send(Scenario form, String base) throws Exception {
        if (form.getValidationOutcome() != null) return "invalid";
        form.finalizeInstance();
        var body = new ByteArrayOutputStream();
        body.write(("--cut\r\nContent-Disposition: form-data; name=\"xml_submission_file\"; filename=\"record.xml\"\r\n"
            + "Content-Type: text/xml\r\n\r\n").getBytes());
        body.write(new XFormSerializingVisitor().serializeInstance(form.getFormDef().getInstance()));
        body.write("\r\n--cut--\r\n".getBytes());
        call(to(base + "/submission").method("HEAD", HttpRequest.BodyPublishers.noBody()), 204);
        // A stream of unknown length goes out in chunks, as the specification allows.
        var chunks = HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body.toByteArray()));
        call(to(base + "/submission").header("Content-Type", "multipart/form-data; boundary=cut").POST(chunks), 201);
        return "sent";
    }

    public static void main(String[] arguments) throws Exception {
        String base = arguments[0];
        download(tag(download(base + "/formList"), "manifestUrl"));
        findMediaHere();
        Scenario form = null;
        for (String line : new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).lines().toList()) {
            String[] step = line.split("\t");
            Object said = "ok";
            switch (step[0]) {
                case "new" -> form = Scenario.init(new File("form.xml"));
                case "add" -> form.createNewRepeat(step[1]);
                case "remove" -> form.removeRepeat(step[1]);
                case "text" -> said = form.answer(step[1], step[2]);
                case "number" -> said = form.answer(step[1], Double.parseDouble(step[2]));
                case "whole" -> said = form.answer(step[1], Integer.parseInt(step[2]));
                case "gps" -> form.getFormEntryController().answerQuestion(form.indexOf(step[1]),
                    new GeoPointData(new double[] {Double.parseDouble(step[2]), Double.parseDouble(step[3]), 0, 4}), true);
                case "show" -> said = form.<IAnswerData>answerOf(step[1]).getDisplayText();
                case "relevant" -> said = form.getAnswerNode(step[1]).isRelevant();
                case "walk" -> { form.jumpToBeginningOfForm(); while (!form.atTheEndOfForm()) form.next(); }
                case "send" -> said = send(form, base);
                default -> throw new IllegalArgumentException(line);
            }
            System.out.println("> " + said);
        }
    }
}
